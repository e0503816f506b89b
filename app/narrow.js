// The server can't see the window. On a phone this presses a hidden button, once, and charts stack their panels.
(() => {
  if (window.fishadviceNarrow) return;
  window.fishadviceNarrow = true;
  const phone = window.matchMedia("(max-width: 640px)");
  let pressed = null;
  function tell() {
    const button = document.querySelector(phone.matches ? ".st-key-to-narrow button" : ".st-key-to-wide button");
    if (button && button !== pressed) (pressed = button).click();
  }
  phone.addEventListener("change", tell);
  new MutationObserver(tell).observe(document.body, { childList: true, subtree: true });
  tell();
})();
