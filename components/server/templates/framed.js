// Inside the dashboard, the frame is as tall as this page.
if (frameElement) new ResizeObserver(() => (frameElement.style.height = `${document.body.scrollHeight + 4}px`)).observe(document.body);
