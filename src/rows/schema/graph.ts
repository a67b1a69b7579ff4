/**
 * The strongly connected components of a graph over 0 to size - 1, each after all that it depends on and
 * otherwise in their own order. Tarjan's algorithm without recursion, since a chain of rows can be long.
 */
export function componentsInOrder(
  size: number,
  dependenciesOf: (node: number) => readonly number[],
): number[][] {
  const order = new Int32Array(size)
  const lowest = new Int32Array(size)
  const isPlaced = new Uint8Array(size)
  const unplaced: number[] = []
  const path: { node: number; dependencies: readonly number[]; next: number }[] = []
  const components: number[][] = []
  let visits = 0

  const enter = (node: number): void => {
    order[node] = lowest[node] = ++visits
    unplaced.push(node)
    path.push({ node, dependencies: dependenciesOf(node), next: 0 })
  }

  for (let root = 0; root < size; root++) {
    if (!order[root]) enter(root)
    for (let frame = path.at(-1); frame; frame = path.at(-1)) {
      const { node } = frame
      const dependency = frame.dependencies[frame.next]
      if (dependency === undefined) {
        path.pop()
        if (lowest[node] !== order[node]) continue
        const component = unplaced.splice(unplaced.lastIndexOf(node))
        for (const member of component) isPlaced[member] = 1
        components.push(component.sort((a, b) => a - b))
      } else if (!order[dependency]) {
        enter(dependency)
      } else {
        if (!isPlaced[dependency]) lowest[node] = Math.min(lowest[node]!, lowest[dependency]!)
        frame.next++
      }
    }
  }
  return components
}
