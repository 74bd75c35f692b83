// Scales with round ticks. Each has `share(value)`, from 0 at its start to 1 at its end.

function roundStep(rough, choices = [1, 2, 2.5, 5, 10]) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * choices.find((choice) => choice * power >= rough * (1 - 1e-9));
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, i) => (first + i) * step + 0);
}

export function dayScale(days, most) {
  const rough = Math.max(days / most, 1);
  const step = rough > 250 ? 365 * Math.ceil(rough / 365) : roundStep(rough, [1, 2, 3, 5, 6, 10]);
  return { ticks: multiples(step, 0, days), share: (day) => day / days };
}

export function linearScale(least, most, intervals) {
  const low = Math.min(least, 0);
  const high = most - low > 1e-300 ? Math.max(most, 0) : low + 1;
  const step = roundStep((high - low) / intervals);
  const [start, end] = [Math.floor(low / step) * step, Math.ceil(high / step - 1e-9) * step];
  return { ticks: multiples(step, start, end), share: (value) => (value - start) / (end - start) };
}

/** At most six powers of ten below the top. */
export function logScale(leastPositive, most, intervals) {
  const end = most > 0 ? Math.ceil(Math.log10(most)) : 1;
  const start = Math.min(Math.max(Math.floor(Math.log10(leastPositive)), end - 6), end - 1);
  const powers = multiples(Math.ceil((end - start) / (intervals + 1)), start, end);
  return {
    ticks: powers.map((power) => 10 ** power),
    share: (value) => (Math.log10(Math.max(value, 1e-300)) - start) / (end - start),
  };
}

/** Logarithmic, but with room for a count of zero. */
export function countScale(most) {
  const end = Math.max(Math.ceil(Math.log10(most)), 1);
  return {
    ticks: [0, ...multiples(1, 1, end).map((power) => 10 ** power)],
    share: (value) => Math.log1p(Math.max(value, 0)) / Math.log1p(10 ** end),
  };
}
