// Seeded random numbers, and exact binomial draws whose cost does not grow with the count.

/** Uniform numbers in (0, 1) from the sfc32 generator. Each pair of integers is its own stream. */
export function stream(first, second) {
  let [a, b, c, counter] = [0x9e3779b9, first | 0, second | 0, 1];
  const next = () => {
    const word = (((a + b) | 0) + counter++) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + word) | 0;
    return ((word >>> 0) + 0.5) / 2 ** 32;
  };
  for (let i = 0; i < 15; i++) next();
  return next;
}

/** Box and Muller's method. */
export const normal = (random) =>
  Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());

export function binomial(n, p, random) {
  if (n <= 0 || p <= 0) return 0;
  if (p > 0.5) return n - binomial(n, 1 - p, random);
  return n * p < 10 ? byInversion(n, p, random) : byRejection(n, p, random);
}

/** A binomial over a pool so large that the difference cannot be seen. */
export const poisson = (mean, random) => binomial(2 ** 52, mean / 2 ** 52, random);

function byInversion(n, p, random) {
  const odds = p / (1 - p);
  let [k, mass, left] = [0, Math.exp(n * Math.log1p(-p)), random()];
  while (left > mass && mass > 0 && k < n) {
    left -= mass;
    mass *= (odds * (n - k)) / ++k;
  }
  return k;
}

/** Hörmann's transformed rejection with a squeeze (BTRS, 1993). */
function byRejection(n, p, random) {
  const sd = Math.sqrt(n * p * (1 - p));
  const b = 1.15 + 2.53 * sd;
  const a = -0.0873 + 0.0248 * b + 0.01 * p;
  const [odds, mode] = [p / (1 - p), Math.floor((n + 1) * p)];
  for (;;) {
    const [u, v] = [random() - 0.5, random()];
    const edge = 0.5 - Math.abs(u);
    const k = Math.floor(((2 * a) / edge + b) * u + n * p + 0.5);
    if (k < 0 || k > n) continue;
    if (edge >= 0.07 && v <= 0.92 - 4.2 / b) return k;
    const height = Math.log((v * (2.83 + 5.1 / b) * sd) / (a / edge ** 2 + b));
    const logMassOverMode =
      (mode + 0.5) * Math.log((mode + 1) / (odds * (n - mode + 1))) +
      (n + 1) * Math.log1p((k - mode) / (n - k + 1)) +
      (k + 0.5) * Math.log((odds * (n - k + 1)) / (k + 1)) +
      (stirlingError(mode) + stirlingError(n - mode) - stirlingError(k) - stirlingError(n - k));
    if (height <= logMassOverMode) return k;
  }
}

/** log k! less Stirling's approximation to it. */
function stirlingError(k) {
  const next = k + 1;
  if (k < 10) return stirlingError(next) + (k + 1.5) * Math.log1p(1 / next) - 1;
  return (1 / 12 - (1 / 360 - 1 / 1260 / next ** 2) / next ** 2) / next;
}
