// dcc.Upload drops a file that is too large without a word. Say it, before anything is read.
(() => {
  function refuseLarge(event) {
    const zone = event.target.closest?.("[data-largest-bytes]");
    const files = [...(event.dataTransfer?.files ?? event.target.files ?? [])];
    const size = files.reduce((sum, file) => sum + file.size, 0);
    if (!zone || size <= Number(zone.dataset.largestBytes)) return;
    event.preventDefault();
    event.stopPropagation();
    const megabytes = (bytes) => `${Math.ceil(bytes / 1e6)} MB`;
    const subject = files.length > 1 ? "These files have" : `${files[0].name} has`;
    const remedy = files.length > 1 ? "Upload fewer at once." : "Split it, or export longer time steps.";
    const message = `${subject} ${megabytes(size)}, and the limit is ${megabytes(zone.dataset.largestBytes)}. ${remedy}`;
    window.reefgridPage.warn(message);
    if (event.type === "change") event.target.value = "";
  }
  document.addEventListener("change", refuseLarge, true);
  document.addEventListener("drop", refuseLarge, true);
})();
