import { expect, test } from 'vitest'
import { decodeText } from '../../src/dataset/decode.js'

const TEXT = 'id,name\n1,Zoë – 5 €\n'
const little = (text) => Buffer.from(text, 'utf16le')
const CYRILLIC = Buffer.from('name\n\xcc\xee\xf1\xea\xe2\xe0', 'latin1')

test.each([
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${TEXT}`)],
  ['UTF-16LE', little(`\ufeff${TEXT}`)],
  ['UTF-16BE', little(`\ufeff${TEXT}`).swap16()],
  ['UTF-16LE without a mark', little(TEXT)],
  ['UTF-16BE without a mark', little(TEXT).swap16()],
  ['Windows-1252', Buffer.from('id,name\n1,Zo\xeb \x96 5 \x80\n', 'latin1')],
])('decodes %s', (_, content) => expect(decodeText(content, 'a.csv')).toBe(TEXT))

test('finds UTF-16 that starts in another script, but not in one stray zero', () => {
  expect(decodeText(little('имя,id\nАда,1\n'), 'a')).toBe('имя,id\nАда,1\n')
  expect(decodeText(Buffer.from('name\nAda\0\n'), 'a')).toBe('name\nAda\0\n')
})

test('uses the encoding option only for what is not UTF-8', () => {
  expect(decodeText(CYRILLIC, 'a', 'windows-1251')).toBe('name\nМосква')
  expect(decodeText(Buffer.from(TEXT), 'a', 'windows-1251')).toBe(TEXT)
  expect(() => decodeText(CYRILLIC, 'a', 'klingon')).toThrow(
    'The option "encoding" is "klingon", which is unknown.',
  )
})

test('takes Western languages for Windows-1252', () => {
  const text = 'Grüße, coração, hääyö, «\xa0Été\xa0», ¿qué?, 5 m³, ½'
  expect(decodeText(Buffer.from(text, 'latin1'), 'a')).toBe(text)
})

test.each([
  ['Cyrillic', CYRILLIC],
  ['Polish', Buffer.from('name\nWroc\xb3aw', 'latin1')],
])('does not guess at %s', (_, content) => {
  expect(() => decodeText(content, 'a.csv')).toThrow(
    'a.csv:2: The file is neither UTF-8 nor, by its look, Windows-1252. Save it as UTF-8, or set the option "encoding", as in "windows-1251".',
  )
})

test('refuses UTF-32 and broken UTF-16', () => {
  expect(() => decodeText(Buffer.from('fffe000061000000', 'hex'), 'a')).toThrow('a: The file is in UTF-32.')
  expect(() => decodeText(Buffer.from('fffe610062', 'hex'), 'a')).toThrow(
    'a: The file is not valid UTF-16LE.',
  )
})

test.each(['', '\ufeff'])('names the line of a stray byte in UTF-8 that starts with %j', (mark) => {
  const content = Buffer.concat([Buffer.from(`${mark}name\nZoë\nRen`), Buffer.from([0xe9, 0x0a])])
  expect(() => decodeText(content, 'a.csv')).toThrow('a.csv:3: This line is not valid UTF-8.')
})
