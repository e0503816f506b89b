// A clicker's keys turn the screens, whatever has the focus. With Shift they reach a slider instead.
(() => {
  if (window.fishadvicePresenter) return;
  window.fishadvicePresenter = true;
  const BUTTONS = {
    PageDown: "next", ArrowRight: "next", ArrowDown: "next", " ": "next",
    PageUp: "back", ArrowLeft: "back", ArrowUp: "back", Escape: "leave",
  };
  const SMALLEST = 0.5;

  function turn(event) {
    const button = document.querySelector(`.st-key-turning .st-key-${BUTTONS[event.key]} button`);
    const choosing = document.querySelector("[role=listbox]");
    if (!button || choosing || event.shiftKey || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    if (event.type === "keydown") button.click();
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
  let waiting = 0;
  new MutationObserver(() => {
    cancelAnimationFrame(waiting);
    waiting = requestAnimationFrame(fit);
  }).observe(document.body, { childList: true, characterData: true, subtree: true });
  fit();
})();
