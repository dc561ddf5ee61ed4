// Drag and drop, upload progress and job progress. Every form also works without this file.
// It holds no text for people: its messages come from the page, in the page's language.
"use strict";

function enhanceUpload(form) {
  const inputs = [...form.querySelectorAll("input[type=file]")];
  // Only the student's form has a file list. Sending costs a student an attempt, so their files
  // are listed and wait for the button. The teacher's files are sent as soon as they are chosen.
  const fileList = form.querySelector("output");
  const bar = form.querySelector("progress");
  const errorLine = form.querySelector(".upload-error");
  let busy = false;

  function setBusy(isBusy, error = "") {
    busy = isBusy;
    bar.hidden = !isBusy;
    errorLine.hidden = !error;
    errorLine.textContent = error;
    if (!error) return;
    form.reset();
    fileList?.replaceChildren();
  }

  // `files` are pairs of a file and its path, which may tell who sent it.
  function send(files) {
    if (busy) return;
    const size = files.reduce((sum, [file]) => sum + file.size, 0);
    if (!files.length) return setBusy(false, form.dataset.nothing);
    if (size > Number(form.dataset.maxBytes)) return setBusy(false, form.dataset.tooLarge);
    const body = new FormData(form);
    body.delete(inputs[0].name);
    for (const [file, path] of files) {
      body.append(inputs[0].name, file, path);
      body.append("modified", file.lastModified);
    }
    const request = new XMLHttpRequest();
    request.upload.onprogress = (event) => {
      if (event.loaded < event.total) bar.value = event.loaded / event.total;
      else bar.removeAttribute("value");
    };
    request.onerror = () => setBusy(false, form.dataset.failed);
    request.onload = () => {
      if (request.status < 400) return location.assign(request.responseURL);
      const notice = request.response?.querySelector("[role=alert]:not([hidden])");
      const message = (notice?.querySelector("p") ?? notice)?.textContent;
      setBusy(false, message || form.dataset.failed);
    };
    request.open("POST", form.action);
    request.responseType = "document";
    setBusy(true);
    request.send(body);
  }

  // A page restored by the Back button must not look as if it were still sending.
  window.addEventListener("pageshow", () => setBusy(false));

  const chosen = () =>
    inputs.flatMap((input) => [...input.files]).map((f) => [f, f.webkitRelativePath || f.name]);

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    send(chosen());
  });
  function onChoice() {
    if (!fileList) return send(chosen());
    fileList.textContent = [...inputs[0].files].map((file) => file.name).join(", ");
  }
  form.addEventListener("change", onChoice);

  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    form.classList.add("over");
  });
  document.addEventListener("dragleave", () => form.classList.remove("over"));
  document.addEventListener("drop", async (event) => {
    event.preventDefault();
    form.classList.remove("over");
    form.scrollIntoView({ block: "nearest" });
    if (fileList) {
      const { files } = event.dataTransfer;
      if (files.length === 1 || (files.length && inputs[0].multiple)) inputs[0].files = files;
      return onChoice();
    }
    const dropped = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    try {
      send((await Promise.all(dropped.map(filesOf))).flat());
    } catch {
      setBusy(false, form.dataset.failed);
    }
  });
}

function filesOf(item) {
  const entry = item.webkitGetAsEntry();
  const file = item.getAsFile();
  return entry?.isDirectory ? filesUnder(entry) : [[file, file.name]];
}

async function filesUnder(entry) {
  if (entry.isFile) {
    const file = await new Promise((done, fail) => entry.file(done, fail));
    return [[file, entry.fullPath.slice(1)]];
  }
  const reader = entry.createReader();
  const files = [];
  for (;;) {
    // A browser lists a folder a hundred entries at a time.
    const batch = await new Promise((done, fail) => reader.readEntries(done, fail));
    if (!batch.length) return files;
    files.push(...(await Promise.all(batch.map(filesUnder))).flat());
  }
}

// Poll a job's progress page. The server delays each response, and redirects when the job ends.
async function watch(panel) {
  try {
    for (;;) {
      const response = await fetch(location.href);
      if (response.redirected || !response.ok) return location.replace(response.url);
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      panel.replaceChildren(...page.querySelector("[data-watch]").childNodes);
    }
  } catch {
    location.reload();
  }
}

const each = (selector, action) => document.querySelectorAll(selector).forEach(action);
document.documentElement.classList.add("scripted");
each("[data-scripted]", (element) => (element.hidden = false));
each("[data-unscripted]", (element) => (element.hidden = true));
each("[data-upload]", enhanceUpload);
each("[data-watch]", watch);
each("[data-back]", (button) => {
  button.hidden = history.length < 2;
  button.addEventListener("click", () => history.back());
});
