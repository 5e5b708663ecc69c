import {
  byteLength,
  lookUpAccount,
  MASK,
  MS,
  quote,
  readUnsigned,
  reportUnknownOption,
  valueOf,
  type Option,
} from 'mountwright/plugin';
import { ncpOptions, type NcpOption } from '../../../schemas/ncpfs/options.js';
import { EXIT, placeholderWord, type NcpState, type Value } from './state.js';

export const ncpSpec = (name: string): NcpOption | undefined =>
  ncpOptions().findLast(({ names }) => names.includes(name));

/** The name that sets each mount flag, and the one that clears it. */
const MOUNT_FLAGS = [
  { on: 'ro', off: 'rw', bit: MS.RDONLY },
  { on: 'nosuid', off: 'suid', bit: MS.NOSUID },
  { on: 'nodev', off: 'dev', bit: MS.NODEV },
  { on: 'noexec', off: 'exec', bit: MS.NOEXEC },
  { on: 'sync', off: 'async', bit: MS.SYNCHRONOUS },
  { on: 'mand', off: 'nomand', bit: MS.MANDLOCK },
  { on: 'noatime', off: 'atime', bit: MS.NOATIME },
];

/** Options for mount(8) or systemd. ncpmount ignores them, which does no harm. */
export const isForMountOnly = ({ name, value }: Option): boolean =>
  /^(|defaults|(no)?auto|nouser|users|nofail|_netdev|comment|[xX]-.*)$/.test(name) ||
  (name === 'user' && value === null);

function readNumber(spec: NcpOption, option: Option, text: string, state: NcpState): number | undefined {
  const { value, rest, wrapped } = readUnsigned(text, spec.kind === 'octal' ? 8 : 10);
  const refuse = (rule: string, problem: string, exitStatus: number) =>
    void state.refuse(
      {
        rule,
        at: option.origin,
        message: `ncpmount ${problem} \`${spec.names[0]}\` (${quote(valueOf(option).shown)})`,
        advice: `write ${spec.value}`,
      },
      exitStatus,
    );
  if (/^\S/.test(rest))
    return refuse(
      'bad-value',
      'cannot read the value of',
      spec.kind === 'decimal' ? EXIT.notANumber : (spec.exitStatus ?? 1),
    );
  if (value < (spec.min ?? 0) || value > (spec.max ?? Infinity))
    return refuse('bad-value', 'refuses the value of', spec.exitStatus ?? 1);
  // For these two, -1 means "not given".
  if (wrapped && /^(version|pass-fd)$/.test(spec.setting ?? '') && value >= 2 ** 31) return undefined;
  return wrapped ? refuse('unsafe-value', 'has only 32 bits for', spec.exitStatus ?? EXIT.notANumber) : value;
}

function readValue(spec: NcpOption, option: Option, state: NcpState): Value | undefined {
  const { value: text, origin: at } = option;
  const { context } = state;
  if (spec.kind === 'flag') {
    if (text !== null)
      context.report({
        rule: 'ignored-option',
        at,
        message: `the value of ${quote(option.shown)} is ignored, and the option counts as plain \`${option.name}\``,
      });
    return spec.means;
  }
  if (text === null)
    return void state.refuse(
      {
        rule: 'bad-value',
        at,
        message: `ncpmount refuses ${quote(option.shown)} without a value`,
        advice: `write ${spec.value}`,
      },
      EXIT.missingValue,
    );
  if (spec.kind === 'text') {
    if (byteLength(text) <= (spec.max ?? Infinity)) return text;
    return void state.refuse(
      {
        rule: 'bad-value',
        at,
        message: `ncpmount refuses a value for \`${spec.names[0]}\` of more than ${spec.max} bytes`,
      },
      spec.exitStatus ?? 1,
    );
  }
  if ((spec.kind !== 'user' && spec.kind !== 'group') || /^\d/.test(text)) return readNumber(spec, option, text, state);
  const id = lookUpAccount(context, spec.kind, valueOf(option), at, 'ncpmount');
  if (id === 'unlisted') return void (state.exitStatus ??= (spec.exitStatus ?? 0) + 1);
  return id === 'unknown' ? placeholderWord(`id of ${valueOf(option).shown}`).text : id;
}

function readOption(spec: NcpOption, option: Option, state: NcpState): void {
  const { context } = state;
  const { origin } = option;
  const value = readValue(spec, option, state);
  if (value === undefined) return;
  if (!spec.setting) {
    context.report({
      rule: 'ignored-option',
      at: origin,
      message: '`noupcasepasswd` (-C) has no effect: ncpmount still converts the password to upper case',
    });
    return;
  }
  const earlier = state.settings.get(spec.setting);
  if (earlier && earlier.value !== value) {
    context.report({
      rule: 'overridden-option',
      at: earlier.origin,
      message: `this option has no effect, because the later ${quote(option.shown)} overrides it`,
      advice: 'remove one of them',
    });
  }
  const shown = spec.secret && value !== '' ? MASK : spec.kind === 'text' ? valueOf(option).shown : String(value);
  state.settings.set(spec.setting, { value, shown, origin });
}

export function readOptions(options: readonly Option[], state: NcpState): void {
  for (const option of options) {
    const { name, origin } = option;
    const flag = MOUNT_FLAGS.find(({ on, off }) => name === on || name === off);
    const spec = ncpSpec(name);
    if (isForMountOnly(option)) continue;
    if (flag) state.flags = (name === flag.on ? state.flags | flag.bit : state.flags & ~flag.bit) >>> 0;
    else if (spec) readOption(spec, option, state);
    else if (name === 'remount')
      state.refuse(
        { rule: 'bad-arguments', at: origin, message: 'ncpmount cannot remount', advice: 'unmount and mount again' },
        EXIT.remount,
      );
    else reportUnknownOption(state.context, option, 'is ignored by ncpmount', 'warning');
  }
}
