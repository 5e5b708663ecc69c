import type { FileKind } from './file-kind.js';
import type { Compilation, Helper } from './helper.js';
import type { Rule } from './rule.js';

export interface Plugin<Mount extends Compilation = Compilation> {
  readonly name: string;
  readonly rules?: readonly Rule<Mount>[];
  readonly helper?: Helper<Mount>;
  readonly fileKinds?: readonly FileKind[];
}
