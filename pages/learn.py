"""Why is it done this way?"""

import streamlit as st

from pages.shared import controls, show
from pages.shared.router import enter
from pages.shared.sidebar import link_to
from pages.shared.state import redraw
from pages.views.learn.glossary import GLOSSARY
from pages.views.learn.lessons import LESSONS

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
    left, right = st.columns([5, 2], gap="medium")
    with right, st.spinner("Simulating"):
        result, figure = lesson.play()
    with left:
        show.chart(figure, f"lesson_{key}")
    with right:
        st.info(result.sentence)
        link = link_to(result.scenario, present=redraw().link["present"], **lesson.view)
        st.page_link(
            f"pages/{lesson.page}.py",
            label=":primary[Open this in the explorer →]",
            query_params=link,
        )
    show.aside("Lessons use their own simulated data. The sidebar does not change them.")
else:
    terms = [f"**{term}.** {meaning}" for term, meaning in GLOSSARY.items()]
    half = (len(terms) + 1) // 2
    for column, part in zip(st.columns(2, gap="large"), (terms[:half], terms[half:]), strict=True):
        column.markdown("\n\n".join(part))
