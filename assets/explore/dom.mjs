// Elements are built here, and text only ever enters them as text.

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export const button = (text, kind, onclick, ariaLabel = null) =>
  element("button", { type: "button", className: `button ${kind}`, onclick, ariaLabel }, text);
