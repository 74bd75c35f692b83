// Numbers and dates as text, and back.

const formats = new Map();

function format(value, options) {
  const key = JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat("en", options));
  return Number.isFinite(value) ? formats.get(key).format(value) : "–";
}

export const figure = (value, digits = 3) => format(value, { maximumSignificantDigits: digits });
export const fixed = (value, places = 0) => format(value, { maximumFractionDigits: places });
export const compact = (value) =>
  format(value, { notation: "compact", maximumSignificantDigits: 3 });
/** Whole people once there are many, and three digits before that. */
export const count = (value) => (Math.abs(value) >= 100 ? fixed(value) : figure(value));

/** A count for a sentence. */
export function roughly(value) {
  if (value < 1e6) return value < 100 ? fixed(value, value < 1 ? 2 : 0) : figure(value);
  return format(value, {
    notation: "compact",
    compactDisplay: "long",
    maximumSignificantDigits: 3,
  });
}

/** Never rounds some to none, or most to all. */
export function percent(share) {
  if (share > 0 && share < 1e-4) return "under 0.01%";
  if (share > 0.999 && share <= 1 + 1e-9) return "over 99.9%";
  return `${figure(100 * share, share > 0.99 ? 3 : 2)}%`;
}

export const plural = (text, noun) => `${text} ${noun}${text === "1" ? "" : "s"}`;

export const dateOf = (dayZero, day) =>
  new Date(Date.parse(dayZero) + Math.round(day) * 86_400_000);

const dateFormat = (options) =>
  new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", day: "numeric", ...options }).format;
export const longDate = dateFormat({ month: "long", year: "numeric" });
export const shortDate = dateFormat({ month: "short" });
export const shortDateWithYear = dateFormat({ month: "short", year: "2-digit" });

/** Read "1,000,000", "1 000 000", "1e6", "0.5" or "0,5". Anything else is NaN.
 * Of `whole` things, "90.000" is ninety thousand. flatcurve/core/people.py reads the server's boxes. */
export function readNumber(typed, whole) {
  let text = typed.replace(/[\s'’]/g, "").replace("−", "-");
  const points = text.match(/^[1-9]\d{0,2}((?:\.\d{3})+)$/)?.[1];
  if (points && (whole || points.length > 4)) return Number(text.replaceAll(".", ""));
  const grouped = /^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text);
  text = grouped ? text.replaceAll(",", "") : text.replace(",", ".");
  return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text) : NaN;
}
