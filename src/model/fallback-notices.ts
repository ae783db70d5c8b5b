import type { Fallback } from "./model.ts";

/** Plain sentences for a report: one for each pair of models and reason, naming its calls. */
export function fallbackNotices(fallbacks: readonly Fallback[]): string[] {
  const notices = fallbacks.map(({ from, to, category }) => {
    const alike = fallbacks.filter((other) => other.from === from && other.to === to && other.category === category);
    const calls = alike.map(({ name }) => name).join(", ");
    return `${from} declined to answer${category ? ` (${category})` : ""}, so ${to} took over: ${calls}.`;
  });
  return [...new Set(notices)];
}
