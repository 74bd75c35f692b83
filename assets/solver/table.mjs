// A table of values by day: the twin of models/tables.py.

export function valueAt({ days, values, linear, before }, time) {
  if (time < days[0]) return before;
  let [last, next] = [0, days.length];
  while (next - last > 1) {
    const middle = (last + next) >> 1;
    if (days[middle] <= time) last = middle;
    else next = middle;
  }
  if (!linear || next === days.length) return values[last];
  const share = (time - days[last]) / (days[next] - days[last]);
  return values[last] + share * (values[next] - values[last]);
}
