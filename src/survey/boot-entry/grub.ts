// The entry that GRUB starts next: its menu, its default and its saved environment.
import type { BootEntry } from '../../../schemas/survey.js';
import type { Host } from '../../base/host/host.js';
import { currentMounts, mountHolding } from '../../base/host/mount-table.js';
import { bytesAt } from '../../base/host/raw-disk.js';
import { isThere, readLines } from '../../base/host/tables.js';
import { decodeBytes } from '../../base/text/bytes.js';
import { parentOf } from '../../base/text/paths.js';
import { wordsOf } from './command-line.js';
import { compareNames, GRUB_SETTINGS, type Followed } from './entry.js';
import {
  Interpreter,
  isUnsure,
  NotFollowed,
  parseScript,
  UNKNOWN,
  type Command,
  type Variables,
} from './grub-script.js';
import { findFile, readKernel } from './images.js';
import { entriesUnder, nameOfFile, type Keys } from './specification.js';

interface Item {
  readonly names: readonly string[];
  readonly body: readonly Command[];
  readonly isMenu: boolean;
  /** False where it may not be in the menu at all. */
  readonly isSure: boolean;
  readonly keys?: Keys;
}

const FEATURES = ['menuentry_id', 'default_font_path', 'platform_search_hint', 'all_video_module', 'timeout_style'];
const SET_BY_GRUB = ['root', 'grub_platform', 'grub_cpu', 'cmdpath', 'lockdown', 'shim_lock', '?'];
/** What an entry's commands leave behind. */
const RESULTS = ['kernel', 'words', 'initramfs', 'filesystem', 'file', 'line', 'other'];
const DEEPEST_MENU = 8;
const SECTOR = 512;

/** An entry of the specification, as the commands that GRUB makes of it. */
function itemOf(keys: Keys, isSure: boolean): Item {
  const body = ['linux', 'initrd'].flatMap((key) => {
    const text = [key, ...keys.all(key), ...(key === 'linux' ? keys.all('options') : [])].join(' ');
    const [command] = keys.last(key) ? parseScript(text.replaceAll(';', '\\;'), keys.path) : [];
    return command ? { ...command, line: keys.lineOf('options') } : [];
  });
  const names = [keys.last('title') ?? '', nameOfFile(keys.path).replace(/\.conf$/, ''), ...keys.all('id')];
  return { names, body, isMenu: false, isSure, keys };
}

/** Where a path of GRUB's may be. It starts at the top of the filesystem that holds /boot, whatever part of that is mounted. */
function placesOf(path: string, host: Host, startsAtSubvolume: boolean): string[] {
  const holder = host.running && mountHolding(currentMounts(host) ?? [], '/boot');
  if (!holder) return [`/boot${/.*\/boot(\/.*)/.exec(path)?.[1] ?? path.replace(/^.*@[^/]*/, '')}`, path];
  const top = holder.target.replace(/\/$/, '');
  if (holder.root === '/' || startsAtSubvolume) return [top + path.replace(/^.*@(?=\/)/, '')];
  return path.startsWith(`${holder.root}/`) ? [top + path.slice(holder.root.length)] : [];
}

class Grub {
  readonly #host: Host;
  readonly #config: string;
  readonly #interpreter: Interpreter;
  #menu: Item[] = [];

  constructor(host: Host, config: string) {
    this.#host = host;
    this.#config = config;
    this.#interpreter = new Interpreter({
      exists: (path) => {
        const status = path.startsWith(`${parentOf(config)}/`) ? host.stat(path) : 'unknown';
        return status === 'unknown' ? undefined : status !== 'unlisted';
      },
      run: (...args) => this.#run(...args),
    });
  }

  #linesOf(path: string): string[] {
    const lines = path.startsWith(`${parentOf(this.#config)}/`) ? readLines(this.#host, path) : undefined;
    if (!lines) throw new NotFollowed();
    return lines;
  }

  #source(path: string, variables: Variables, isSure: boolean): void {
    this.#interpreter.run(parseScript(this.#linesOf(path).join('\n'), path), variables, isSure);
  }

  /** GRUB cannot write to a file on btrfs, so it keeps `next_entry` in some sectors that the filesystem leaves free. */
  #linesAt(sector: number, count: number): string[] {
    const { running } = this.#host;
    const device = running && mountHolding(currentMounts(this.#host) ?? [], this.#config)?.source;
    const block =
      running && device?.startsWith('/dev/') && bytesAt(device, sector * SECTOR, count * SECTOR, running.run);
    const lines = block ? decodeBytes(new Uint8Array(block.buffer)).split('\n') : [];
    if (lines[0] !== '# GRUB Environment Block') throw new NotFollowed();
    return lines;
  }

  #loadEnvironment(args: readonly string[], variables: Variables): void {
    const path = /^(-f|--file)$/.test(args[0] ?? '') ? (args[1] ?? '') : `${parentOf(this.#config)}/grubenv`;
    if (!isUnsure(path) && path.startsWith('/') && this.#host.stat(path) === 'unlisted') return;
    const [, sector, count] = /^(?:\([^)]*\))?(\d+)\+(\d)$/.exec(path) ?? [];
    for (const line of sector ? this.#linesAt(Number(sector), Number(count)) : this.#linesOf(path)) {
      const [, name, value = ''] = /^(\w+)=(.*)/.exec(line) ?? [];
      if (name !== undefined) variables.set(name, value.replaceAll('\\\\', '\\'));
    }
  }

  #run([name = '', ...args]: readonly string[], command: Command, variables: Variables, isSure: boolean): void {
    const { body, file, line } = command;
    if (body && (name === 'menuentry' || name === 'submenu')) {
      const id = args.findLast((word, index) => args[index - 1] === '--id' || word.startsWith('--id='));
      const names = [args[0] ?? '', id?.replace('--id=', '') ?? ''];
      this.#menu.push({ names, body, isMenu: name === 'submenu', isSure });
    } else if (name === 'blscfg') {
      const entries = args.length === 0 && !variables.get('blsdir') ? entriesUnder(this.#host, '/boot') : undefined;
      if (!entries) throw new NotFollowed();
      for (const keys of entries.toSorted((a, b) => compareNames(b.path.slice(0, -5), a.path.slice(0, -5))))
        this.#menu.push(itemOf(keys, isSure));
    } else if (name === 'load_env') this.#loadEnvironment(args, variables);
    else if (name === 'source' || name === '.') this.#source(args[0] ?? '', variables, isSure);
    else if (/^linux(16|efi)?$/.test(name)) {
      const quoted = args.slice(1).map((word) => (/\s/.test(word) ? `"${word}"` : word));
      variables
        .set('@kernel', args[0] ?? '')
        .set('@words', quoted.join(' '))
        .set('@file', file)
        .set('@line', String(line));
    } else if (/^initrd(16|efi)?$/.test(name)) variables.set('@initramfs', args.join('\0'));
    else if (/^(configfile|normal|chainloader|multiboot2?|xen_hypervisor)$/.test(name)) variables.set('@other', name);
    else if (name === 'search' && args.includes('--fs-uuid') && args.includes('--set=root'))
      variables.set('@filesystem', args.at(-1) ?? '');
    else
      for (const [index, word] of args.entries()) {
        const assigned = word === '--set' ? args[index + 1] : /^--set=(?:\d+:)?(\w+)/.exec(word)?.[1];
        if (assigned) variables.set(assigned, UNKNOWN);
      }
  }

  /** A default is a number, a title or an id, with `>` after each submenu. One that fits nothing means the first. */
  #choose(wanted: string, variables: Variables, depth = 0): Item {
    const [first = '', ...rest] = wanted.split(/(?<!>)>(?!>)/);
    const name = first.replaceAll('>>', '>');
    const menu = this.#menu;
    const isNumber = /^\d*$/.test(name);
    const found = isNumber ? Number(name) : menu.findIndex(({ names }) => names.includes(name));
    const index = menu[found] ? found : 0;
    const item = menu[index];
    const counted = isNumber || found === -1 ? menu.slice(0, index + 1) : [item];
    if (!item || isUnsure(wanted) || counted.some((it) => !it?.isSure) || depth > DEEPEST_MENU) throw new NotFollowed();
    if (!item.isMenu) return item;
    // Without a default of its own, a submenu waits for a key.
    if (rest.length === 0) throw new NotFollowed();
    this.#menu = [];
    this.#interpreter.run(item.body, variables);
    return this.#choose(rest.join('>'), variables, depth + 1);
  }

  #start(item: Item, outer: Variables): Variables {
    const variables = new Map(outer);
    variables.delete('@filesystem');
    this.#interpreter.run(item.body, variables);
    // Ubuntu's cloud images try without an initramfs first, and take it at the next try.
    const hasSecondTry = !variables.get('@initramfs') && this.#interpreter.functions.has('initrdfail');
    return hasSecondTry && outer.get('initrdfail') !== '1'
      ? this.#start(item, outer.set('initrdfail', '1'))
      : variables;
  }

  #remedy({ keys }: Item, file: string, line: number): Pick<BootEntry, 'editedIn' | 'appliedBy'> {
    const isOwn = keys && !keys.all('options').some((text) => /\$\{?kernelopts/.test(text));
    if (isOwn) return { editedIn: keys.path };
    if (file.endsWith('/custom.cfg')) return { editedIn: file };
    // grub-mkconfig marks what each of its scripts wrote, and one of those holds entries as an admin typed them.
    const mark = readLines(this.#host, file)
      ?.slice(0, line)
      .findLast((text) => text.startsWith('### BEGIN '));
    const editedIn = /\/\S+_custom\b/.exec(mark ?? '')?.[0] ?? GRUB_SETTINGS;
    const generator = this.#config.startsWith('/boot/grub/') ? 'grub-mkconfig' : 'grub2-mkconfig';
    const hasWrapper = isThere(this.#host, '/usr/sbin/update-grub') || isThere(this.#host, '/etc/debian_version');
    return { editedIn, appliedBy: hasWrapper ? 'update-grub' : `${generator} -o ${this.#config}` };
  }

  follow(): Followed {
    const [host, folder] = [this.#host, parentOf(this.#config)];
    const atTop: Variables = new Map([
      ...FEATURES.map((name) => [`feature_${name}`, 'y'] as const),
      ...SET_BY_GRUB.map((name) => [name, UNKNOWN] as const),
      ['prefix', folder],
      ['config_directory', folder],
    ]);
    this.#source(this.#config, atTop, true);
    const item = this.#choose(atTop.get('default') ?? '', atTop);
    const variables = this.#start(item, atTop);
    const [kernel = '', words = '', initramfs = '', filesystem = '', file = '', line = '', other] = RESULTS.map(
      (name) => variables.get(`@${name}`),
    );
    if (!kernel || other) return { gap: `the default entry of ${this.#config} starts another loader` };
    const relevant = wordsOf(words);
    const paths = [kernel, ...initramfs.split('\0')].filter(Boolean).map((path) => path.replace(/^\([^)]*\)/, ''));
    if (words.includes(UNKNOWN) || [...relevant, ...paths, file, line].some(isUnsure)) throw new NotFollowed();

    const isRelative = /^(y|1)$/.test(variables.get('btrfs_relative_path') ?? '');
    const [image, ...images] = paths.map((path) => findFile(host, path, placesOf(path, host, isRelative)));
    const entry: BootEntry = {
      file,
      line: Number(line),
      words: relevant,
      ...this.#remedy(item, file, Number(line)),
      ...(image && readKernel(host, image, item.keys?.last('version'))),
      initramfs: images,
      filesystem: filesystem === '' || isUnsure(filesystem) ? undefined : filesystem,
    };
    return { entry };
  }
}

export function grubEntry(host: Host, config: string): Followed {
  if (host.readFile(config).state !== 'read') return { gap: `${config} could not be read` };
  try {
    return new Grub(host, config).follow();
  } catch (error) {
    if (error instanceof NotFollowed) return { gap: `${config} could not be followed` };
    throw error;
  }
}
