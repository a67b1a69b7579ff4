import { dirname } from 'node:path'
import type { Place } from '../../errors.js'
import { quote } from '../../words.js'
import { locateConfined } from '../attachment.js'
import { shown } from '../disk.js'
import { extensionOf, findPath } from '../lookup.js'
import { malformed } from '../malformed.js'
import type { Reading } from '../reading.js'
import { Dtd } from './dtd.js'
import { withLineFeeds } from './lines.js'
import { decodeXml } from './xml-encoding.js'

const LITERAL = String.raw`(?:"[^"]*"|'[^']*')`
const HEAD = new RegExp(String.raw`^\s*[^\s[]+(?:\s+(?:SYSTEM|PUBLIC\s*${LITERAL})\s*(${LITERAL}))?\s*`)

function locateDtd(address: string, place: Place, { folder, settings }: Reading): string {
  const folders = [folder, ...settings.datasets]
  // Java projects keep a DTD beside the dataset folder. No other kind of file is read from there.
  const roots = extensionOf(address) === 'dtd' ? settings.datasets.map((each) => dirname(each)) : []
  const ownName = address.split(/[/\\:]/).at(-1)!
  const wanted = { noun: 'DTD', extensions: [] }
  const isUrl = /^(?!classpath:)[a-z][a-z+.-]+:/i.test(address)
  const [isAtAddress, isBeside] = [address, ownName].map((name) => findPath(name, folders, wanted, place))
  if (isUrl && !isBeside) {
    const reason = `The DTD ${quote(address)} is a URL, and those are never fetched. Put ${quote(ownName)} beside this file, or remove the DOCTYPE.`
    throw malformed(reason, place)
  }
  // Java projects give a path from their own root, such as src/test/resources/dataset.dtd.
  const name = isUrl || (!isAtAddress && isBeside) ? ownName : address
  return locateConfined(name, [...folders, ...roots], [...folders, ...roots], place)
}

/** Reads what follows `<!DOCTYPE`, and the local file that it names. */
export function readDoctype(text: string, place: Place, reading: Reading): Dtd {
  const [head = '', address] = HEAD.exec(text) ?? []
  const rest = text.slice(head.length).trimEnd()
  if (rest && !(rest.startsWith('[') && rest.endsWith(']')))
    throw malformed('The DOCTYPE should read like <!DOCTYPE dataset SYSTEM "dataset.dtd">.', place)
  const dtd = new Dtd()
  dtd.read(rest.slice(1, -1), { ...place, line: (place.line ?? 1) + head.split('\n').length - 1 })
  if (address) {
    const path = reading.ask(() => locateDtd(address.slice(1, -1), place, reading))
    const file = shown(path)
    const content = decodeXml(reading.bytes(path, 'documentBytes'), file, reading.settings.encoding)
    dtd.read(withLineFeeds(content), { file })
  }
  return dtd
}
