// What the header of a LUKS volume holds, and whether a key file opens it. Only cryptsetup reads the key.
import type { BootEntry, Device, Survey } from '../../schemas/survey.js';
import type { Host, RunProgram } from '../base/host/host.js';
import { readLines } from '../base/host/tables.js';
import { FactCollector } from './fact-collector.js';
import { isNewPartition, type DeviceTree } from './device-tree.js';
import type { AskedKey } from './questions.js';

/** cryptsetup's status where no key slot accepts the key. */
const WRONG_KEY = 2;

/** Without locks it writes nothing, not even the repair of a header. It shows no key. */
const dumpOf = (path: string, run: RunProgram) =>
  run('cryptsetup', ['luksDump', '--disable-locks', path])?.output ?? '';

const sectionOf = (dump: string, title: string) => new RegExp(`^${title}:\\n((?:\\s.*\\n)*)`, 'm').exec(dump)?.[1];

export function readHeader(path: string, run: RunProgram): Pick<Device, 'tokens' | 'keySlots'> | undefined {
  const dump = dumpOf(path, run);
  const numbersIn = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, slot]) => Number(slot));
  if (/^Key Slot 0: /m.test(dump)) return { keySlots: numbersIn(dump, /^Key Slot (\d+): ENABLED/gm) };
  const [slots, tokens] = [sectionOf(dump, 'Keyslots'), sectionOf(dump, 'Tokens')];
  if (tokens === undefined) return undefined;
  return {
    tokens: [...tokens.matchAll(/^ +\d+: (\S+)/gm)].map(([, type = '']) => type),
    keySlots: slots === undefined ? undefined : numbersIn(slots, /^ +(\d+): /gm),
  };
}

/** Argon2 takes up to some gigabytes, and the kernel might kill other programs to free that memory. */
function hasMemoryFor(dump: string, host: Host): boolean {
  const needed = Math.max(0, ...[...dump.matchAll(/^\s+Memory:\s+(\d+)/gm)].map(([, kibibytes]) => Number(kibibytes)));
  const available = /^MemAvailable:\s+(\d+)/m.exec(readLines(host, '/proc/meminfo')?.join('\n') ?? '')?.[1];
  return needed <= Number(available ?? 0);
}

function tryKey(device: string, { keyFile, header, flags }: AskedKey, dump: string, run: RunProgram) {
  const trial = run('cryptsetup', [
    ...['open', '--test-passphrase', '--disable-locks', '--key-file', keyFile],
    // cryptsetup would first ask a TPM or a security key.
    ...(/^ +\d+: systemd-/m.test(dump) ? ['--disable-external-tokens'] : []),
    ...(header ? ['--header', header] : []),
    ...flags,
    device,
  ]);
  return trial?.status === 0 || (trial?.status === WRONG_KEY ? false : undefined);
}

/** One at a time, and after all else: each may take seconds. */
export function tryKeys(
  host: Host,
  asked: readonly AskedKey[],
  tree: DeviceTree,
  entry: BootEntry | undefined,
): Pick<Survey, 'keys' | 'gaps'> {
  if (!host.running?.privileged || asked.length === 0) return { gaps: {} };
  const asking = new FactCollector(host, host.running);
  const { run } = host.running;
  const isFile = (path: string) => {
    const status = host.stat(path);
    return typeof status === 'object' && status.type === 'file';
  };
  const image = entry?.initramfs?.at(-1)?.path;
  const keys: Survey['keys'] = {};
  for (const key of asked) {
    const { volume, source, keyFile, header } = key;
    const [device] = tree.named(source);
    const path = device && !isNewPartition(device) ? device.path : isFile(source) && source;
    // A pipe or a socket would keep cryptsetup waiting, and reading a key from it may have effects.
    if (!path || !isFile(keyFile) || (header && !header.startsWith('/dev/') && !isFile(header))) continue;
    const dump = dumpOf(header ?? path, run);
    if (!hasMemoryFor(dump, host)) {
      asking.gaps[`key of ${volume}`] = 'not enough memory is free to test the key';
      continue;
    }
    const opens = asking.ask(`key of ${volume}`, (ask) => tryKey(path, key, dump, ask));
    const comparison = image ? run('test', [keyFile, '-nt', image]) : undefined;
    if (opens !== undefined) keys[volume] = { opens, isNewerThanInitramfs: comparison && comparison.status === 0 };
  }
  return { keys, gaps: asking.gaps };
}
