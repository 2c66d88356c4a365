"""What Streamlit has no setting for: spacing, presenting, Back, the clipboard and keys."""

import streamlit as st

from pages.shared import chart

_STYLE = """
[data-testid=stMainBlockContainer] {padding: 4rem 2rem 3rem; position: relative}
[data-testid=stMain] [data-testid=stVerticalBlock] {gap: 0.6rem}
[data-testid=stMain] h3 {padding: 0.2rem 14rem 0.9rem 0}
[data-testid=stSidebarHeader] {height: 2rem; margin: 0}
[data-testid=stSidebar] [data-testid=stVerticalBlock] {gap: 0.6rem}
[data-testid=stSidebarContent] {padding: 0 0.7rem}
[data-testid=stSidebarUserContent] {padding-bottom: 2rem}
[data-testid=stElementContainer]:has(script.unseen), .st-key-wake {display: none}
[class*="-methods "] [data-testid=stMultiSelect] div {max-height: none}
[data-testid=stMain]:has(.st-key-out_of_date) :is(.chart, .stDataFrame) {opacity: 0.35}
.st-key-steady p {min-height: 3.2em}
[class*="-present "] {position: absolute; top: 4.6rem; right: 2rem; z-index: 1}
.st-key-copy_link {position: absolute; top: 4.1rem; right: 10.5rem; z-index: 1}
@media (max-width: 640px) {
  [data-testid=stMainBlockContainer] {padding: 3.5rem 1rem 3rem}
  [data-testid=stMain] h3 {padding-right: 0}
  [class*="-present "] {position: static}
  .st-key-copy_link {top: 3rem; right: 1rem}
  .chart .modebar-container {display: none}
  .st-key-lesson [data-testid=stHorizontalBlock]:has(.chart) {flex-direction: column-reverse}
}
"""
# Hidden, not left out, so that the uploader keeps its file and the link its scenario.
# On a narrow screen it holds the menu too, and so stays.
_NO_SIDEBAR = """[data-testid=stSidebarUserContent] {display: none}
@media (min-width: 769px) {
  [data-testid=stSidebar], [data-testid=stExpandSidebarButton] {display: none}
}"""
_PRESENTING = """
[data-testid=stMain] :is([data-testid=stMarkdown], [data-testid=stAlert]) p {font-size: 1.25rem}
"""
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
# Only the browser can copy, and hear keys and pastes. A control that uses the arrows keeps them.
# A closed list has no use for them, though it has the focus after a pick.
_COPYING_AND_KEYS = """<script class="unseen">if (!window.hearsLessonKeys) {
window.hearsLessonKeys = true;
document.addEventListener("click", async ({target}) => {
  const label = target.closest("[class*=st-key-copy_] button")?.querySelector("p");
  if (!label) return;
  const code = label.closest("[class*=st-key-code_]")?.querySelector("code");
  const text = code ? code.textContent : location.href;
  label.dataset.words ??= label.textContent;
  try {
    await navigator.clipboard.writeText(text);
    label.textContent = "Copied";
    setTimeout(() => label.textContent = label.dataset.words, 1500);
  } catch {
    prompt("Copy this:", text);
  }
});
// On a phone the menu lies over the page, and Streamlit leaves it open after a choice.
document.addEventListener("click", ({target}) => {
  if (innerWidth > 768 || !target.closest("[data-testid=stSidebarNavLink]")) return;
  setTimeout(() => document.querySelector(
    "[data-testid=stSidebarCollapseButton] button[aria-expanded=true]"
  )?.click());
}, true);
// Streamlit's table would cut a paste to its own size, and read 1,5 as 15. This comes before it.
window.addEventListener("paste", (event) => {
  const chart = document.querySelector(".takes-paste");
  if (!chart || event.target.closest?.("input, textarea")) return;
  event.preventDefault();
  event.stopImmediatePropagation();
  chart.paste(event.clipboardData.getData("text/plain"));
}, true);
const TURNS = {ArrowRight: "next", PageDown: "next", ArrowLeft: "last", PageUp: "last"};
document.addEventListener("keydown", (event) => {
  const button = document.querySelector(`.st-key-${TURNS[event.key]}_lesson button`);
  const taken = event.key.startsWith("Arrow")
    ? `input:not([type=checkbox], [aria-expanded=false]),
       [role=slider], [role=application], [role=radiogroup]`
    : "[aria-expanded=true]";
  if (!button || event.altKey || event.metaKey || event.ctrlKey) return;
  if (event.target.closest(taken)) return;
  event.preventDefault();
  event.stopPropagation();
  button.click();
}, true);
}</script>"""


def adjust_browser(*, presenting: bool, has_sidebar: bool) -> None:
    """Add the page's style sheet, and its scripts for Back, the clipboard and the keys."""
    sidebar = _NO_SIDEBAR * (presenting or not has_sidebar)
    st.html(f"<style>{_STYLE}{chart.STYLE}{sidebar}{_PRESENTING * presenting}</style>")
    st.html(_ONE_HISTORY_ENTRY_A_PAGE + _COPYING_AND_KEYS, unsafe_allow_javascript=True)
