import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { definitions } from '../../step-definitions/all.js'
import { ROOT, start } from '../support/project.js'

const read = (name) => readFileSync(join(ROOT, name), 'utf8')

test('api-report.md equals the code; if the change is meant, run "npm run api-report"', async () => {
  const { stdout, stderr } = await start(process.execPath, ['scripts/api-report.js', '--print'], {
    cwd: ROOT,
  }).done
  expect(stdout, stderr).toBe(read('api-report.md'))
})

test('the manual shows every step, and each of its examples is exactly one step', () => {
  const shown = [...read('docs/steps.md').matchAll(/^(?:Given|Then|And) (.+)$/gm)].map(([, text]) => text)
  const patterns = definitions.map(({ pattern }) => pattern)
  expect(patterns.filter((pattern) => !shown.some((text) => pattern.test(text)))).toEqual([])
  expect(shown.filter((text) => patterns.filter((pattern) => pattern.test(text)).length !== 1)).toEqual([])
})

test('the lock file names no registry', () => {
  const { packages } = JSON.parse(read('package-lock.json'))
  expect(Object.keys(packages).filter((name) => packages[name].resolved)).toEqual([])
})
