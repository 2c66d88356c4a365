"""Why is it done this way?"""

import streamlit as st

from pages.shared import chart, controls, show
from pages.shared.gestures import following
from pages.shared.router import enter
from pages.shared.sidebar import link_to
from pages.views.learn.glossary import GLOSSARY
from pages.views.learn.lessons import LESSONS, LessonPage


def play(lesson: LessonPage, key: str) -> None:
    left, right = st.columns([5, 2], gap="medium")
    with right, st.spinner("Simulating"):
        result, figures, live = lesson.play()
    with left:
        chart.draw(f"lesson_{key}", figures, (4, 3), live)
    with right:
        st.info(result.sentence)
        st.page_link(
            f"pages/{lesson.page}.py",
            label=":primary[Open this in the explorer →]",
            query_params=link_to(result.scenario, **lesson.view),
        )


enter()
labels = {key: f"{key}. {lesson.name}" for key, lesson in LESSONS.items()} | {
    "glossary": "Glossary"
}
title = st.container()
key = controls.choice("lesson", "Lesson", "They build on each other.", labels, form="tabs")
with title:
    show.heading(LESSONS[key].point if key in LESSONS else "Glossary")

if key in LESSONS:
    lesson = LESSONS[key]
    st.markdown(lesson.introduction)
    if lesson.follows_a_hand:
        following(lambda _: play(lesson, key))
    else:
        play(lesson, key)
    then = list(labels)[list(labels).index(key) + 1]
    help, step = "Go on to it.", {"lesson": then}
    st.button(f"Next: {labels[then]}", "next_lesson", help, controls.assign, kwargs=step)
else:
    terms = [f"**{term}.** {meaning}" for term, meaning in GLOSSARY.items()]
    half = (len(terms) + 1) // 2
    for column, part in zip(st.columns(2, gap="large"), (terms[:half], terms[half:]), strict=True):
        column.markdown("\n\n".join(part))
