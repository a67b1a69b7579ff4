/** Turns offsets in a text into line numbers. Quick for offsets near the one asked before. */
export function lineFinder(text: string, firstLine = 1): (offset: number) => number {
  const starts = [0]
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) starts.push(at + 1)
  let index = 0
  return (offset) => {
    while (index > 0 && starts[index]! > offset) index--
    while (index + 1 < starts.length && starts[index + 1]! <= offset) index++
    return firstLine + index
  }
}

export function withLineFeeds(text: string): string {
  return text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text
}
