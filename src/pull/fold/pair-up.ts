/**
 * Gives each item at most one partner of its own. The rules go from the surest to the loosest, and each is tried on
 * every item before the next, so that a loose match never takes what a sure one needs.
 */
export function pairUp<Item, Partner>(
  items: readonly Item[],
  candidatesFor: (item: Item) => readonly Partner[],
  rules: readonly ((partner: Partner, item: Item) => boolean)[],
): Map<Item, Partner> {
  const pairs = new Map<Item, Partner>();
  const taken = new Set<Partner>();
  for (const rule of rules) {
    for (const item of items.filter((single) => !pairs.has(single))) {
      const partner = candidatesFor(item).find((candidate) => !taken.has(candidate) && rule(candidate, item));
      if (partner === undefined) continue;
      pairs.set(item, partner);
      taken.add(partner);
    }
  }
  return pairs;
}
