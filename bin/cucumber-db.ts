#!/usr/bin/env node
import { runCommand } from '../src/entry/cli/main.js'
import { readStep } from '../step-definitions/all.js'

process.exitCode = await runCommand(process.argv.slice(2), readStep)
