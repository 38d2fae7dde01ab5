export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function durationText(seconds: number): string {
  if (seconds < 100) return `${Math.round(seconds)} s`;
  if (seconds < 6000) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

export function hertzText(frequencyHz: number): string {
  return `${frequencyHz.toFixed(frequencyHz < 0.1 ? 3 : 2)} Hz`;
}

export function natureText({ nature, scope }: { nature: string; scope: string }): string {
  return scope === "none" ? nature : `${nature}, ${scope}`;
}

/** Cuts a long name in the middle, since channel names differ at their ends. */
export function shortened(name: string, most: number): string {
  return name.length > most ? `${name.slice(0, most >> 1)}…${name.slice(1 - (most >> 1))}` : name;
}
