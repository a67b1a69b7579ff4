import { attributeName, isXmlName } from '../../engine/export/writers/names.js'
import type { Table } from '../../rows/schema/model.js'

/** Anything that could end the comment, or pass for a declaration, is written as a code. */
function leftOut(what: string, name: string): string {
  const safe = name.replace(/[^\p{L}\p{N} _.]/gu, (character) => `#${character.codePointAt(0)};`)
  return `<!-- Flat XML cannot name the ${what} "${safe}". -->\n`
}

// No attribute is required: an element without any stands for an empty table.
function declarationsOf({ label, columns }: Table): string {
  if (!isXmlName(label) || label === 'dataset') return leftOut('table', label)
  const names = columns.map(({ name }) => attributeName(name, columns))
  const attributes = names.map((name) => (name === undefined ? '' : `  ${name} CDATA #IMPLIED\n`))
  const notes = columns.map(({ name }, at) => (names[at] === undefined ? leftOut('column', name) : ''))
  return `<!ELEMENT ${label} EMPTY>\n<!ATTLIST ${label}\n${attributes.join('')}>\n${notes.join('')}`
}

/** A DTD for flat XML, in which rows of any table may come in any order. */
export function dtdOf(tables: readonly Table[]): string {
  const names = tables.map(({ label }) => label).filter((label) => isXmlName(label) && label !== 'dataset')
  const content = names.length ? `(\n  ${names.join(' |\n  ')}\n)*` : 'EMPTY'
  return [`<!ELEMENT dataset ${content}>\n`, ...tables.map(declarationsOf)].join('\n')
}
