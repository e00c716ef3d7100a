// Paper is white, and cannot be clicked: print in the light theme, with the folded tables open.
window.addEventListener("beforeprint", () => {
  const page = document.documentElement.dataset;
  const [theme, folded] = [page.theme, document.querySelectorAll(".book-fold:not([open])")];
  page.theme = "light";
  for (const fold of folded) fold.open = true;
  const restore = () => {
    page.theme = theme;
    for (const fold of folded) fold.open = false;
  };
  window.addEventListener("afterprint", restore, { once: true });
});
