import { mkdirSync, readdirSync } from 'node:fs'
import { join, win32 } from 'node:path'
import { describe, expect, test, vi } from 'vitest'
import { tryFileLock } from '../../../src/dialects/sqlite/file-lock.js'
import { findLibrary } from '../../../src/dialects/sqlite/libraries.js'
import { pathOf, withPath } from '../../../src/dialects/sqlite/url.js'
import { makeProject } from '../../support/project.js'

const openFiles = vi.hoisted(() => new Set())

vi.mock('node:fs', async (original) => {
  const fs = await original()
  const rmSync = (path, options) => {
    if (openFiles.has(path)) throw Object.assign(new Error('resource busy or locked'), { code: 'EBUSY' })
    fs.rmSync(path, options)
  }
  return { ...fs, rmSync }
})

describe('sqlite on a simulated Windows', () => {
  test.each([
    ['sqlite:///C:/p/a_test.db', 'C:\\p\\a_test.db'],
    ['sqlite://C:/p/a_test.db', 'C:\\p\\a_test.db'],
    ['sqlite:C:\\p\\a_test.db?mode=rw', 'C:\\p\\a_test.db'],
    ['file:/c%3A/p%20q/a_test.db', 'c:\\p q\\a_test.db'],
    ['file://localhost/C:/c%23/a_test.db', 'C:\\c#\\a_test.db'],
    ['sqlite:data/a_test.db', 'D:\\work\\data\\a_test.db'],
    ['sqlite:\\\\host\\share\\a_test.db', '\\\\host\\share\\a_test.db'],
  ])('%s is %s, and stays so when handed out', (url, path) => {
    expect(pathOf(url, 'D:\\work', win32)).toBe(path)
    expect(pathOf(withPath(url, path), 'E:\\other', win32)).toBe(path)
    expect(new URL(withPath(url, path)).hash).toBe('')
  })

  test('a marker is removed, although an open file cannot be', () => {
    const { name, open } = findLibrary()
    const watched = (path) => {
      const handle = open(path)
      openFiles.add(path)
      return Object.create(handle, { close: { value: () => (openFiles.delete(path), handle.close()) } })
    }
    const folder = join(makeProject({}).folder, 'data')
    mkdirSync(folder)
    tryFileLock({ name, open: watched }, join(folder, 'marker'))()
    expect(readdirSync(folder)).toEqual([])
  })
})
