// Lets Cucumber import the TypeScript files that follow.
import { register } from 'tsx/esm/api'

register()
