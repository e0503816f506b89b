// A clicker's keys turn the screens, whatever has the focus. With Shift they reach a slider instead.
(() => {
  if (window.fishadvicePresenter) return;
  window.fishadvicePresenter = true;
  const BUTTONS = {
    PageDown: "next", ArrowRight: "next", ArrowDown: "next", " ": "next",
    PageUp: "back", ArrowLeft: "back", ArrowUp: "back", Escape: "leave",
  };
  const SMALLEST = 0.5;
  const PATIENCE = 5000;
  // The server merges presses that arrive while it draws. So presses only move the screen that is wanted,
  // and the buttons are clicked one at a time until that screen shows.
  let wanted = null;
  let sent = null;

  const control = (name) => document.querySelector(`.st-key-turning .st-key-${name} button`);
  const counter = () => (document.querySelector(".fa-counter")?.textContent.match(/\d+/g) ?? []).map(Number);

  function follow() {
    const [shown] = counter();
    if (!shown || (sent?.from === shown && Date.now() - sent.at < PATIENCE)) return;
    if (!document.querySelector('[data-test-script-state="notRunning"]')) return;
    sent = null;
    if (wanted === shown) wanted = null;
    if (wanted === null) return;
    sent = { from: shown, at: Date.now() };
    control(wanted > shown ? "next" : "back")?.click();
  }

  function press(name) {
    if (name === "leave") {
      wanted = null;
      return control(name).click();
    }
    const [shown, screens] = counter();
    if (shown) wanted = Math.min(Math.max((wanted ?? shown) + (name === "next" ? 1 : -1), 1), screens);
    follow();
  }

  function turn(event) {
    const name = BUTTONS[event.key];
    const choosing = document.querySelector("[role=listbox]");
    if (!control(name) || choosing || event.shiftKey || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    if (event.type === "keydown") press(name);
  }

  function click(event) {
    const name = ["next", "back"].find((each) => control(each)?.contains(event.target));
    if (!name || !event.isTrusted) return;
    event.stopImmediatePropagation();
    press(name);
  }

  // Words shrink until the screen holds them all.
  function fit() {
    const slide = document.querySelector(".st-key-slide");
    for (let size = 1; slide && size >= SMALLEST; size -= 0.05) {
      slide.style.setProperty("--fit", size.toFixed(2));
      if (slide.scrollHeight <= slide.clientHeight + 1) break;
    }
  }

  for (const kind of ["keydown", "keyup"]) window.addEventListener(kind, turn, true);
  window.addEventListener("click", click, true);
  setInterval(follow, 40);
  let waiting = 0;
  new MutationObserver(() => {
    cancelAnimationFrame(waiting);
    waiting = requestAnimationFrame(fit);
  }).observe(document.body, { childList: true, characterData: true, subtree: true });
  fit();
})();
