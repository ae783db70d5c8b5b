interface GraphNode {
  id: string;
  dependsOn: readonly string[];
}

type GraphFault =
  | { kind: "unknown"; id: string; dependency: string }
  | { kind: "cycle"; id: string; dependency: string; cycle: string[] };

/**
 * Puts each node after what it depends on, and otherwise keeps the given order. A dependency that is unknown or
 * closes a cycle is removed and returned as a fault. `outside` holds the ids that are known but are not nodes.
 */
export function inDependencyOrder<Node extends GraphNode>(
  nodes: readonly Node[],
  outside: ReadonlySet<string> = new Set(),
): { ordered: Node[]; faults: GraphFault[] } {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const placed = new Map<string, Node>();
  const faults: GraphFault[] = [];

  function place(node: Node, path: readonly string[]): void {
    if (placed.has(node.id)) return;
    const trail = [...path, node.id];
    const dependsOn = [...new Set(node.dependsOn)].filter((dependency) => {
      const needed = byId.get(dependency);
      if (trail.includes(dependency)) {
        faults.push({
          kind: "cycle",
          id: node.id,
          dependency,
          cycle: [...trail.slice(trail.indexOf(dependency)), dependency],
        });
        return false;
      }
      if (needed) place(needed, trail);
      else if (!outside.has(dependency)) faults.push({ kind: "unknown", id: node.id, dependency });
      return needed !== undefined || outside.has(dependency);
    });
    placed.set(node.id, { ...node, dependsOn });
  }

  for (const node of nodes) place(node, []);
  return { ordered: [...placed.values()], faults };
}

export function describeFault(fault: GraphFault): string {
  return fault.kind === "unknown"
    ? `${fault.id} depends on ${fault.dependency}, which does not exist.`
    : `${fault.id} depends on ${fault.dependency}, which closes the cycle ${fault.cycle.join(" → ")}.`;
}

/** Groups nodes that are in dependency order so that each depends only on earlier groups. */
export function inWaves<Node extends GraphNode>(ordered: readonly Node[]): Node[][] {
  const depths = new Map<string, number>();
  const waves: Node[][] = [];
  for (const node of ordered) {
    const depth = Math.max(-1, ...node.dependsOn.map((id) => depths.get(id) ?? -1)) + 1;
    depths.set(node.id, depth);
    waves[depth] = [...(waves[depth] ?? []), node];
  }
  return waves;
}
