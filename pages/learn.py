"""Why is it done this way?"""

import streamlit as st

from pages.shared import chart, controls, show
from pages.shared.choices import LESSON_SCOPE, Slot
from pages.shared.gestures import following
from pages.shared.router import enter
from pages.shared.sidebar import link_to
from pages.shared.state import choose
from pages.views.learn.glossary import GLOSSARY
from pages.views.learn.lessons import LESSONS, LessonPage
from pages.views.learn.openings import OPENINGS
from pages.views.learn.words import WORDS, Words

WAITING, SKIPPED = "none", "skipped"
LABELS = {key: f"{k}. {words.name}" for k, (key, words) in enumerate(WORDS.items(), 1)}
LABELS["glossary"] = "Glossary"


def guess_of(key: str) -> str:
    """Return the visitor's guess in a lesson: an answer's number, `WAITING` or `SKIPPED`."""
    options = controls.names([WAITING, SKIPPED, *map(str, range(len(WORDS[key].answers)))])
    with controls.drawn(False):
        return controls.choice(
            "guess", "Guess", "", options, scope=LESSON_SCOPE, subject=key, always_linked=True
        )


def guessing(key: str, guess: str) -> tuple[dict[Slot, str]]:
    """Return the arguments with which a button's call of `choose` makes this guess."""
    return ({Slot("guess", LESSON_SCOPE, key): guess},)


def turning(key: str) -> tuple[dict[Slot, str]]:
    """Return the arguments with which a button's call of `choose` opens this lesson."""
    return ({Slot("lesson", LESSON_SCOPE): key},)


def ask(words: Words, key: str) -> None:
    """Draw a lesson's question, with a button for each answer."""
    with st.container(border=True):
        st.markdown(f"**Guess first.** {words.question}")
        with st.container(horizontal=True):
            for k, answer in enumerate(words.answers):
                st.button(answer, f"guess{k}", "Shows the answer.", choose, guessing(key, str(k)))


def play(lesson: LessonPage, words: Words, key: str, guess: str) -> None:
    """Draw a lesson's figures and result, and say whether the guess was right."""
    left, right = st.container(key="lesson").columns([5, 2], gap="medium")
    with right, st.spinner("Simulating"):
        result, figures, live, link = lesson.play()
    with left:
        chart.draw(f"lesson_{key}", figures, (4, 3), live)
    with right:
        st.container(key="steady").info(result.sentence)
        if guess != SKIPPED:
            outcome = "Right" if int(guess) == words.right else "Not quite"
            show.aside(f"{outcome}. {words.question} {words.answers[words.right]}.")
        st.page_link(
            f"pages/{lesson.page}.py",
            label=":primary[Open this in the explorer →]",
            query_params=link_to(result.scenario, **lesson.view, **link or {}),
        )


def turn(key: str, *, is_waiting: bool) -> None:
    """Draw the buttons that go back and on through the lessons.

    The arrow and page keys press them too.
    """
    keys, help = list(LABELS), "The arrow and page keys do this too."
    place = keys.index(key)
    if place:
        st.button("Back", "last_lesson", help, choose, turning(keys[place - 1]))
    if is_waiting:
        st.button("Just show me", "next_lesson", help, choose, guessing(key, SKIPPED))
    elif place + 1 < len(keys):
        label = f"Next: {LABELS[keys[place + 1]]}"
        st.button(label, "next_lesson", help, choose, turning(keys[place + 1]), type="primary")


enter()
title = st.container()
with st.container(horizontal=True, vertical_alignment="center"):
    with st.container(width=220):
        key = controls.choice(
            "lesson",
            "Lesson",
            "They build on each other.",
            LABELS,
            form="bare",
            scope=LESSON_SCOPE,
            always_linked=True,
        )
    guess = guess_of(key) if key in LESSONS else SKIPPED
    turn(key, is_waiting=guess == WAITING)
if key in LESSONS:
    lesson, words = LESSONS[key], WORDS[key]
    with title:
        show.heading(words.topic if guess == WAITING else words.point)
    if guess == WAITING:
        st.markdown(words.setting)
        picture, question = st.columns([5, 2], gap="medium")
        with picture:
            chart.draw(f"opening_{key}", OPENINGS[key]())
        with question:
            ask(words, key)
    else:
        st.markdown(f":gray[{words.setting}] {words.explanation}")
        if lesson.is_draggable:
            following(lambda _: play(lesson, words, key, guess))
        else:
            play(lesson, words, key, guess)
        for paragraph in words.more:
            st.markdown(paragraph)
else:
    with title:
        show.heading("Glossary")
    terms = [f"**{term}.** {meaning}" for term, meaning in GLOSSARY.items()]
    half = (len(terms) + 1) // 2
    for column, part in zip(st.columns(2, gap="large"), (terms[:half], terms[half:]), strict=True):
        column.markdown("\n\n".join(part))
