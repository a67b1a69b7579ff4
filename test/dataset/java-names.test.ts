import { describe, expect, test } from 'vitest'
import { readTags } from '../../src/scenario/gherkin/tags.js'
import { folderOf, plain, read, refusal } from './files.js'

const DTD = '<!ATTLIST car id CDATA #IMPLIED model CDATA #IMPLIED>'
const car = (address) => `<!DOCTYPE dataset SYSTEM "${address}"><dataset><car id="1"/></dataset>`

describe('Java resource names', () => {
  test.each([
    'datasets/shop/cars.yml',
    '/shop/cars.yml',
    '/datasets/shop/cars',
    'classpath:shop/cars.yml',
    'classpath:/datasets/shop/cars.yml',
  ])('%s is found under the dataset folder', async (name) => {
    const { loader } = folderOf({ 'shop/cars.yml': 'car: [{ id: 1 }]' })
    expect(plain(await loader.load(name))).toEqual([['car', ['id'], ['1']]])
  })

  test('a name that is a path keeps its meaning', async () => {
    const { loader, folder } = folderOf({
      'cars.yml': 'resource:',
      'datasets/cars.yml': 'path:',
      'shop/a.yml': '',
      'shop/note.txt': 'resource',
      'shop/shop/note.txt': 'path',
    })
    expect(plain(await loader.load('datasets/cars.yml'))).toEqual([['path', []]])
    expect(String(loader.attachment('shop/note.txt', `${folder}/shop/a.yml`))).toBe('path')
  })

  test.each(['/crs.yml', 'classpath:crs.yml'])(
    '%s gets a suggestion from the dataset folder',
    async (name) => {
      const { loader, failure } = folderOf({ 'cars.yml': '' })
      expect(await failure(() => loader.load(name))).toBe(
        'DATASET_NOT_FOUND There is no dataset "crs.yml" in "datasets". Did you mean "cars.yml"?',
      )
    },
  )

  test('an included file and a script have such names too, and stay inside the folder', async () => {
    const { loader, folder, failure } = folderOf({
      'a.yml': '',
      'note.txt': 'hi',
      'a.sql': 'x',
      '../secret.txt': '',
    })
    for (const name of ['datasets/note.txt', '/note.txt'])
      expect(String(loader.attachment(name, `${folder}/a.yml`))).toBe('hi')
    expect(loader.text('classpath:datasets/a.sql').text).toBe('x')
    expect(await failure(() => loader.attachment('classpath:../secret.txt', ''))).toContain('is outside')
    expect(loader.list()).toEqual([`${folder}/a.yml`])
  })

  test('a tag takes one', () => {
    const { datasets } = readTags([{ name: '@dataset:classpath:cars.xml:refresh', place: { file: 'a' } }])
    expect(datasets[0].request).toMatchObject({
      input: { source: ['classpath:cars.xml'] },
      operation: 'refresh',
    })
  })

  test.each(['../dtd/car.dtd', 'dtd/car.dtd', 'classpath:/dtd/car.dtd'])(
    'the DTD %s may be in a folder beside the datasets',
    async (address) => {
      expect(await read('a.xml', car(address), { '../dtd/car.dtd': DTD })).toEqual([
        ['car', ['id', 'model'], ['1', null]],
      ])
    },
  )

  test('no other kind of file is read from there', async () => {
    expect(await refusal('a.xml', car('../dtd/car.txt'), { '../dtd/car.txt': DTD })).toContain('is outside')
  })
})

describe('a plain list of rows', () => {
  test.each([
    ['car.yml', '- id: 1\n- { id: 2, model: Audi }'],
    ['car.json', '[{"id": 1}, {"id": 2, "model": "Audi"}]'],
  ])('fills the table that %s is named after', async (name, text) => {
    expect(await read(name, text)).toEqual([['car', ['id', 'model'], ['1'], ['2', 'Audi']]])
  })

  test('may be empty, and holds only rows', async () => {
    expect(await read('car.json', '[]')).toEqual([['car', []]])
    expect(await refusal('car.yml', '- id: 1\n- Audi')).toContain('car.yml:2: A row of table "car" must name')
  })

  test('a template that is taken for a table is told of the dot', async () => {
    expect(await refusal('a.yml', 'base: &base { id: 1 }\ncar: [*base]')).toContain('name it ".base"')
  })
})
