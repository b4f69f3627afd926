"use strict";

// Ticking Death, Hospitalization or Pregnancy unfolds the questions that go with it.
document.addEventListener("change", ({ target }) => {
  for (const part of document.querySelectorAll("details[data-opens-on]")) {
    if (target.checked && part.dataset.opensOn === target.value) part.open = true;
  }
});
