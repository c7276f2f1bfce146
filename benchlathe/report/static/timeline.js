// Finding one's place along a tool path, whose entry i describes the stretch that ends at point i.

/** The values of MoveKind in controller/planning/labels.py. */
export const MoveKind = Object.freeze({ IDLE: 0, RAPID: 1, FEED: 2, THREAD: 3 });

/** How many of the rising times are not after this one. */
export function countUpTo(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The tip's position and the index of the stretch that it is on; null on an empty path. */
export function tipAt(path, time) {
  if (!path.time.length) return null;
  const index = Math.min(countUpTo(path.time, time), path.time.length - 1);
  const from = Math.max(index - 1, 0);
  const span = path.time[index] - path.time[from];
  const share = span > 0 ? Math.min((time - path.time[from]) / span, 1) : 1;
  const between = (values) => values[from] + share * (values[index] - values[from]);
  return { index, z: between(path.z), x: between(path.x) };
}

/** The first and last point of the run of stretches, alike in line and kind, that holds this one. */
export function moveAround(path, index) {
  let [first, last] = [index, index];
  const alike = (i) => path.line[i] === path.line[index] && path.kind[i] === path.kind[index];
  while (first > 0 && alike(first)) first--;
  while (alike(last + 1)) last++;
  return [first, last];
}

/** When a line first runs. One that takes no time stands for the next that does. */
export function startOfLine(path, line) {
  let [nearest, time] = [Infinity, path.time.at(-1) ?? 0];
  for (let i = 1; i < path.time.length; i++) {
    if (path.line[i] >= line && path.line[i] < nearest) {
      [nearest, time] = [path.line[i], path.time[i - 1]];
    }
  }
  return time;
}

/** m:ss or h:mm:ss, with decimals of a second if asked. */
export function clockText(time, decimals = 0) {
  const rounded = Number(time.toFixed(decimals));
  const seconds = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  const minutes = Math.floor(rounded / 60);
  if (minutes < 60) return `${minutes}:${seconds}`;
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${seconds}`;
}
