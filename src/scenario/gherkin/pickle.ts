import type { Place } from '../../errors.js'

/** The parts of Cucumber's messages that we read. */
export interface PickleStep {
  id: string
  text: string
  type?: string | undefined
  astNodeIds: readonly string[]
  argument?:
    | {
        docString?: { content: string; mediaType?: string | undefined } | undefined
        dataTable?: { rows: readonly { cells: readonly { value: string }[] }[] } | undefined
      }
    | undefined
}

export interface Pickle {
  name: string
  uri: string
  astNodeIds: readonly string[]
  tags: readonly { name: string; astNodeId: string }[]
  steps: readonly PickleStep[]
}

interface AstNode {
  id?: string
  location: { line: number }
  dataTable?: { rows: AstNode[] }
  docString?: AstNode
}

/** A step as written, with the lines that its parts stand on. */
export interface WrittenStep {
  text: string
  place: Place
  table?: { cells: string[]; line: number }[] | undefined
  docString?: { text: string; place: Place; mediaType?: string | undefined } | undefined
}

const indexes = new WeakMap<object, Map<string, AstNode>>()

function nodesOf(document: object): Map<string, AstNode> {
  let nodes = indexes.get(document)
  if (nodes) return nodes
  indexes.set(document, (nodes = new Map()))
  for (const unvisited: unknown[] = [document]; unvisited.length;) {
    const node = unvisited.pop() as AstNode
    if (node.id !== undefined) nodes.set(node.id, node)
    for (const [name, child] of Object.entries(node)) {
      if (
        typeof child === 'object' &&
        child &&
        name !== 'location' &&
        name !== 'dataTable' &&
        name !== 'cells'
      )
        unvisited.push(child)
    }
  }
  return nodes
}

/** `document` is the Gherkin document that the pickle came from. */
export function placeOfNode(document: object, { uri }: Pickle, id: string | undefined): Place {
  return { file: uri, line: nodesOf(document).get(id ?? '')?.location.line }
}

export function writtenStep(
  document: object,
  pickle: Pickle,
  { text, astNodeIds, argument }: PickleStep,
): WrittenStep {
  const node = nodesOf(document).get(astNodeIds[0]!)
  const place = placeOfNode(document, pickle, astNodeIds[0])
  const { dataTable, docString } = argument ?? {}
  return {
    text,
    place,
    table: dataTable?.rows.map(({ cells }, at) => ({
      cells: cells.map(({ value }) => value),
      line: node?.dataTable?.rows[at]?.location.line ?? 0,
    })),
    docString: docString && {
      text: docString.content,
      mediaType: docString.mediaType,
      place: { ...place, line: (node?.docString?.location.line ?? 0) + 1 },
    },
  }
}
