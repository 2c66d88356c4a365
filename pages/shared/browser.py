"""What Streamlit has no setting for: spacing, the presentation view and the Back button."""

import streamlit as st

_STYLE = """<style>
[data-testid=stMainBlockContainer] {padding: 4rem 2rem 3rem; position: relative}
[data-testid=stMain] [data-testid=stVerticalBlock] {gap: 0.6rem}
[data-testid=stMain] h3 {padding: 0.2rem 9rem 0.9rem 0}
[data-testid=stSidebarHeader] {height: 2rem; margin: 0}
[data-testid=stSidebar] [data-testid=stVerticalBlock] {gap: 0.6rem}
[data-testid=stSidebarContent] {padding: 0 0.7rem}
[data-testid=stSidebarUserContent] {padding-bottom: 2rem}
[data-testid=stElementContainer]:has(script.unseen) {display: none}
.st-key-present {position: absolute; top: 4.6rem; right: 2rem; z-index: 1}
@media (max-width: 640px) {
  [data-testid=stMainBlockContainer] {padding: 3.5rem 1rem 3rem}
  [data-testid=stMain] h3 {padding-right: 0}
  .st-key-present {position: static}
}
</style>"""
# Hidden, not left out, so that the uploader keeps its file.
_PRESENTING = """<style>
[data-testid=stSidebar], [data-testid=stExpandSidebarButton] {display: none}
[data-testid=stMain] [data-testid=stMarkdown] p {font-size: 1.25rem}
</style>"""
# Streamlit adds a history entry for every change of the link, which would bury the page before.
# In a slow browser a new page's link can arrive ahead of its path: the old entry is then put back.
_ONE_HISTORY_ENTRY_A_PAGE = """<script class="unseen">{
const {pushState, replaceState} = History.prototype;
let replaced = location.href;
history.pushState = (state, title, url) => {
  const next = new URL(url, location.href);
  if (next.pathname === location.pathname) {
    replaced = location.href;
    return replaceState.call(history, state, title, url);
  }
  if (next.search === location.search) replaceState.call(history, state, title, replaced);
  pushState.call(history, state, title, url);
};
}</script>"""


def adjust_browser(*, presenting: bool) -> None:
    st.html(_STYLE + _PRESENTING * presenting)
    st.html(_ONE_HISTORY_ENTRY_A_PAGE, unsafe_allow_javascript=True)
