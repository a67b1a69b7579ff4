import type { Backend, OpenOptions } from '../backend/backend.js'
import type { Settings } from '../config/settings.js'

export declare function openEndpoint(url: string, settings: Settings, options: OpenOptions): Promise<Backend>
