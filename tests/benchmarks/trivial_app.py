"""The yardstick: one slider and one Plotly chart.

With ?idle=1 it also has as many idle controls as the dashboard's sidebar, to show what they cost.
"""

import plotly.graph_objects as go
import streamlit as st

level = st.slider("Target coverage", 50, 99, 90, key="coverage")
if "idle" in st.query_params:
    with st.sidebar:
        st.segmented_control("Buttons", list("abc"), help="Idle")
        st.multiselect("List", list("abcdef"), list("abcdef"), help="Idle")
        for name in "abc":
            st.selectbox(name, list("abcde"), help="Idle")
            st.number_input(name, help="Idle")
            st.expander(name)
st.plotly_chart(go.Figure(go.Scatter(x=[0, 1, 2], y=[0, level, 50])))
