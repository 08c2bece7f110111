// Comforts only: every form works without them, and the server counts a form that is sent twice once.

const activity = document.getElementById("activity");
let sent = null;

document.addEventListener("input", ({ target }) => {
  target.toggleAttribute("data-edited", target.type === "checkbox" || target.value !== target.defaultValue);
  for (const mirror of document.querySelectorAll("[data-mirror]")) {
    if (mirror.dataset.mirror === target.id) mirror.textContent = target.value;
  }
  const most = target.dataset.mostBytes;
  if (most) {
    const tooLarge = target.files[0]?.size > most;
    target.setCustomValidity(tooLarge ? `This file is larger than ${most >> 20} MB. Save only the results, as CSV.` : "");
    target.reportValidity();
  }
});

document.addEventListener("submit", ({ target: form }) => {
  if (form.method !== "post") return;
  sent = form;
  form.ariaBusy = "true";
  activity.textContent = form.dataset.busy ?? "";
});

document.addEventListener("click", (event) => {
  const busy = event.target.closest("a[data-busy]")?.dataset.busy;
  if (busy && !(event.ctrlKey || event.metaKey || event.shiftKey)) activity.textContent = busy;
});

function settle() {
  sent?.removeAttribute("aria-busy");
  sent = null;
  activity.textContent = "";
}

// Readings that were typed and not saved must not vanish with a stray click.
addEventListener("beforeunload", (event) => {
  const edited = document.querySelectorAll("form[method=post]:not([data-unguarded]) [data-edited]");
  if ([...edited].some((field) => field.form !== sent)) {
    event.preventDefault();
    settle();
  }
});

addEventListener("pageshow", settle);
