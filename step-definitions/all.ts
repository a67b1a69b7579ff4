import './given.js'
import './then.js'

export { definitions, readStep } from './vocabulary.js'
