/** Separates modes that are so close in frequency that the sites' estimates chain them together. */

interface Estimate {
  site: string;
  frequencyHz: number;
}

interface Group<Member> {
  /** The logarithm of its frequency. */
  centre: number;
  bySite: Map<string, Member>;
}

/**
 * A site that lists two modes has told them apart, so no group holds two estimates from one site. `reachShare` is how
 * far in frequency an estimate may lie from its group's centre.
 */
export function separateCloseModes<Member extends Estimate>(members: Member[], reachShare: number): Member[][] {
  if (new Set(members.map(({ site }) => site)).size === members.length) return [members];
  const groups: Group<Member>[] = [];
  let rest = members
    .map((member) => ({ member, position: positionOf(member) }))
    .sort((a, b) => a.position - b.position);
  while (rest.length > 0) {
    const centre = densestOf(
      rest.map(({ position }) => position),
      reachShare,
    );
    const bySite = new Map<string, Member>();
    const near = rest.filter(({ position }) => Math.abs(position - centre) <= reachShare);
    for (const { member } of near.sort((a, b) => Math.abs(a.position - centre) - Math.abs(b.position - centre)))
      if (!bySite.has(member.site)) bySite.set(member.site, member);
    groups.push({ centre, bySite });
    const taken = new Set(bySite.values());
    rest = rest.filter(({ member }) => !taken.has(member));
  }
  for (const group of groups) giveUpStrays(group, groups, reachShare);
  return groups.map(({ bySite }) => [...bySite.values()]);
}

function positionOf({ frequencyHz }: Estimate): number {
  return Math.log(frequencyHz);
}

/** The median of the most positions that fit in a span of this width. They must be sorted. */
function densestOf(positions: number[], width: number): number {
  let best = { first: 0, last: 0 };
  let first = 0;
  for (const [last, position] of positions.entries()) {
    while (position - positions[first] > width) first++;
    if (last - first > best.last - best.first) best = { first, last };
  }
  return positions[(best.first + best.last) >> 1];
}

/**
 * An early group may have taken the estimate of a site that sees only its neighbour. Estimates near the centre stay, so
 * that one site's doubled mode cannot cut in half what all the others agree on.
 */
function giveUpStrays<Member extends Estimate>(own: Group<Member>, groups: Group<Member>[], reachShare: number): void {
  for (const [site, member] of own.bySite) {
    const apart = ({ centre }: Group<Member>): number => Math.abs(positionOf(member) - centre);
    if (apart(own) <= reachShare / 2) continue;
    const nearer = groups.filter((other) => apart(other) < apart(own) && !other.bySite.has(site));
    const [nearest] = nearer.sort((a, b) => apart(a) - apart(b));
    if (!nearest) continue;
    own.bySite.delete(site);
    nearest.bySite.set(site, member);
  }
}
