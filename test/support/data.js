import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { memoryHost } from '../../src/index.js';

export const dataPath = (name) => fileURLToPath(new URL(`../data/${name}`, import.meta.url));

export const rows = (name) =>
  readFileSync(dataPath(`${name}.jsonl`), 'utf8')
    .trim()
    .split('\n')
    .map(JSON.parse);

export const ROOT_FILES = Object.fromEntries(
  ['passwd', 'group', 'hosts'].map((name) => [`/etc/${name}`, readFileSync(dataPath(`root/etc/${name}`), 'utf8')]),
);

/** The machine on which a row was recorded. */
export function hostOf({ files, modes = {}, env, umask = '022' } = {}) {
  return memoryHost({
    files: { ...ROOT_FILES, ...files },
    modes: Object.fromEntries(Object.entries(modes).map(([path, mode]) => [path, parseInt(mode, 8)])),
    env: { USER: 'root', HOME: '/home/admin', ...env },
    umask: parseInt(umask, 8),
  });
}

export const serious = ({ diagnostics }) => diagnostics.filter(({ severity }) => severity !== 'info');
export const errors = ({ diagnostics }) => diagnostics.filter(({ severity }) => severity === 'error');
export const text = (bytes) => Buffer.from(bytes).toString();

/** An entry that draws no finding but those of the given options. */
export const cifs = (options, source = '//nas/data') => `${source} /mnt/x cifs ${options},nofail 0 0\n`;

export const CREDENTIALS = { '/etc/cifs/cred': 'username=alice\npassword=s3cret\n' };
