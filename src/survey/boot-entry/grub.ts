// The entry that GRUB starts next: its menu, its default and its saved environment.
import type { BootEntry } from '../../../schemas/survey.js';
import type { Host } from '../../base/host/host.js';
import { parentOf } from '../../base/text/paths.js';
import { wordsOf } from './command-line.js';
import { EmptyMenu, loaderLines, nameOfFile, UnknownBootEntry } from './entry.js';
import { environmentInSectors, placesOf, specifiedEntries, withoutDevice, type SpecifiedEntry } from './grub-files.js';
import { Interpreter, isUnsure, parseScript, UNKNOWN, type Command, type Variables } from './grub-script.js';
import { editLocationFor } from './grub-settings.js';
import { findFile, readKernel } from './images.js';

interface Item extends Partial<SpecifiedEntry> {
  readonly names: readonly string[];
  readonly body: readonly Command[];
  readonly isMenu: boolean;
  /** False where it may not be in the menu at all. */
  readonly isSure: boolean;
  /** Once `superusers` is set, it starts only after a login. */
  readonly isRestricted: boolean;
}

const FEATURES = ['menuentry_id', 'default_font_path', 'platform_search_hint', 'all_video_module', 'timeout_style'];
const SET_BY_GRUB = ['root', 'grub_platform', 'grub_cpu', 'cmdpath', 'lockdown', 'shim_lock', '?'];
/** What an entry's commands leave behind. */
const RESULTS = ['kernel', 'words', 'initramfs', 'filesystem', 'file', 'line', 'other'];
/** These start something that is not followed, or add entries that are not. */
const OTHER_LOADERS =
  /^(\w*configfile|\w+_source|normal|chainloader|multiboot2?|xen_hypervisor|uki|blsuki|bls_import|exit)$/;
/** A script without any of these words starts nothing, whatever else is wrong with it. */
const STARTS_SOMETHING = /\b(menuentry|submenu|blscfg|uki|source|configfile|linux(16|efi)?|chainloader)\s/;
const DEEPEST_MENU = 8;

const valueAfter = (args: readonly string[], option: string) =>
  args
    .findLast((word, index) => args[index - 1] === option || word.startsWith(`${option}=`))
    ?.replace(`${option}=`, '');

/** An entry of the specification, as the commands that GRUB makes of it. */
function itemOf({ keys, skipped }: SpecifiedEntry, variables: Variables, isSure: boolean): Item {
  const first = (key: string) => keys.all(key)[0];
  const commands = [
    ['linux', first('linux'), first('options') ?? '$default_kernelopts'],
    ...(first('initrd') ? [['initrd', ...keys.all('initrd')]] : []),
  ];
  const body = commands
    .flatMap((words) => parseScript(words.join(' ').replaceAll(';', '\\;'), keys.path).slice(0, 1))
    .map((command) => ({ ...command, line: keys.lineOf('options') }));
  const names = [first('title') ?? '', nameOfFile(keys.path).replace(/\.conf$/, ''), ...keys.all('id')];
  // Unlike a `menuentry`, it is open to everybody unless it names users.
  const users = first('grub_users')?.replace(/\$(\w+)/g, (_, name: string) => variables.get(name)?.slice(0, 1) ?? '');
  return { names, body, isMenu: false, isSure, isRestricted: Boolean(users), keys, skipped };
}

class Grub {
  readonly #host: Host;
  readonly #config: string;
  readonly #folder: string;
  readonly #interpreter: Interpreter;
  #menu: Item[] = [];
  /** Where `blscfg` looked, and the entries there that it could not use. */
  #specified: { folder: string; skipped: SpecifiedEntry['skipped'] } | undefined;
  #isRestricted = false;

  constructor(host: Host, config: string) {
    this.#host = host;
    this.#config = config;
    const folder = (this.#folder = parentOf(config));
    this.#interpreter = new Interpreter(config, {
      exists: (path) => {
        const status = path.startsWith(`${folder}/`) ? host.stat(path) : 'unknown';
        return status === 'unknown' ? undefined : status !== 'unlisted';
      },
      // CoreOS and bootc set the prefix again, to the same directory on a device that they have searched for.
      assigned: (name, value) =>
        name === 'prefix' && /^\(.*\)\/./.test(value) && folder.endsWith(withoutDevice(value)) ? folder : value,
      run: (...args) => this.#run(...args),
    });
  }

  #undecided(what: string): UnknownBootEntry {
    return new UnknownBootEntry(`in ${this.#config}, ${what} is decided only at boot`);
  }

  #placesOf(written: string, variables: Variables): string[] {
    const path = withoutDevice(written);
    return placesOf(path, this.#host, /^(y|1)$/.test(variables.get('btrfs_relative_path') ?? ''));
  }

  /** GRUB continues without a file that is missing. One outside its own directory may be on another device. */
  #linesOf(written: string, variables: Variables, isSure: boolean): { path: string; lines: string[] } {
    const isOwn = written.startsWith(`${this.#folder}/`);
    const places = isOwn ? [written] : this.#placesOf(written, variables);
    const path = places.find((place) => this.#host.stat(place) !== 'unlisted');
    if (isUnsure(withoutDevice(written)) || (!path && !isOwn && isSure)) throw this.#undecided('which file is read');
    const lines = (path && loaderLines(this.#host, path)) || [];
    this.#interpreter.countWork(lines.reduce((sum, line) => sum + line.length + 1, 1000));
    return { path: path ?? written, lines };
  }

  #source(written: string, variables: Variables, isSure: boolean): void {
    const { path, lines } = this.#linesOf(written, variables, isSure);
    const text = lines.join('\n');
    if (path === this.#config && !STARTS_SOMETHING.test(`${text}\n`)) throw new EmptyMenu(path);
    this.#interpreter.run(parseScript(text, path), variables, isSure);
  }

  #savedLines(path: string, variables: Variables): string[] {
    const [, sector, count] = /^(\d+)\+(\d)$/.exec(withoutDevice(path)) ?? [];
    if (!sector) return this.#linesOf(path, variables, !path.startsWith('/')).lines;
    // Those sectors hold only the choice for a single boot, which a copy of a machine does not have.
    if (!this.#host.running && path === variables.get('env_block')) return [];
    const lines = environmentInSectors(this.#host, this.#config, Number(sector), Number(count));
    if (!lines)
      throw new UnknownBootEntry(`the sectors from which ${this.#config} loads its environment could not be read`);
    return lines;
  }

  #loadEnvironment(args: readonly string[], variables: Variables): void {
    const path = valueAfter(args, '-f') ?? valueAfter(args, '--file') ?? `${this.#folder}/grubenv`;
    for (const line of this.#savedLines(path, variables)) {
      const [, name, value = ''] = /^(\w+)=(.*)/.exec(line) ?? [];
      if (name !== undefined) variables.set(name, value.replaceAll('\\\\', '\\'));
    }
  }

  /** Red Hat's GRUB takes the directory from `blsdir`, and upstream's from `--path`. Both then try the usual one. */
  #addSpecified(args: readonly string[], variables: Variables, isSure: boolean): void {
    if (this.#specified) return;
    const given = valueAfter(args, '--path') ?? valueAfter(args, '-p');
    const named = given ?? variables.get('blsdir');
    const isPlain = args.every((word) => word === given || /^(-[pf]|--path(=.*)?|--enable-fallback)$/.test(word));
    if (!isPlain || isUnsure(withoutDevice(named ?? ''))) throw this.#undecided('which entries `blscfg` reads');
    const places = named ? [named, '/boot/loader/entries'].flatMap((path) => this.#placesOf(path, variables)) : [];
    const folder = named ? places.find((path) => this.#host.stat(path) !== 'unlisted') : '/boot/loader/entries';
    if (!folder) throw new UnknownBootEntry(`the directory ${named}, which ${this.#config} reads, was not found`);
    this.#specified = { folder, skipped: [] };
    for (const entry of specifiedEntries(this.#host, folder))
      if (entry.keys.last('linux')) this.#menu.push(itemOf(entry, variables, isSure));
      else this.#specified.skipped.push(...entry.skipped);
  }

  #run([name = '', ...args]: readonly string[], command: Command, variables: Variables, isSure: boolean): void {
    const { body, file, line } = command;
    if (body && (name === 'menuentry' || name === 'submenu')) {
      const names = [args[0] ?? '', valueAfter(args, '--id') ?? ''];
      const isRestricted = valueAfter(args, '--users') !== undefined || !args.includes('--unrestricted');
      this.#menu.push({ names, body, isMenu: name === 'submenu', isSure, isRestricted });
    } else if (name === 'blscfg') this.#addSpecified(args, variables, isSure);
    else if (name === 'load_env') this.#loadEnvironment(args, variables);
    else if (name === 'source' || name === '.') this.#source(args[0] ?? '', variables, isSure);
    else if (/^linux(16|efi)?$/.test(name)) {
      const quoted = args.slice(1).map((word) => (/\s/.test(word) ? `"${word}"` : word));
      variables
        .set('@kernel', args[0] ?? '')
        .set('@words', quoted.join(' '))
        .set('@file', file)
        .set('@line', String(line));
    } else if (/^initrd(16|efi)?$/.test(name)) variables.set('@initramfs', args.join('\0'));
    else if (OTHER_LOADERS.test(name)) variables.set('@other', name);
    else if (name === 'cryptomount') {
      // With a password, a key file or a TPM it may not ask, and a volume that is open is not asked for again.
      const hasKey = args.some((word) => /^(-[pkP]|--(password|key-file|protector)\b)/.test(word));
      variables.set('@passphrase', variables.get('@passphrase') || (hasKey ? UNKNOWN : 'asked'));
    } else if (name === 'search' && args.includes('--fs-uuid') && args.includes('--set=root'))
      variables.set('@filesystem', args.findLast((word) => !word.startsWith('-')) ?? '');
    else
      for (const [index, word] of args.entries()) {
        const assigned = word === '--set' ? args[index + 1] : /^--set=(?:\d+:)?(\w+)/.exec(word)?.[1];
        if (assigned) variables.set(assigned, UNKNOWN);
      }
  }

  /** A default is a number, a title or an id, with `>` after each submenu. If it matches nothing, GRUB starts the first entry. */
  #choose(wanted: string, variables: Variables, depth = 0): Item {
    const [first = '', ...rest] = wanted.split(/(?<!>)>(?!>)/);
    const name = first.replaceAll('>>', '>');
    const menu = this.#menu;
    const isNumber = /^\d*$/.test(name);
    const found = isNumber ? Number(name) : menu.findIndex(({ names }) => names.includes(name));
    const index = menu[found] ? found : 0;
    const item = menu[index];
    const counted = isNumber || found === -1 ? menu.slice(0, index + 1) : [item];
    // Without a default of its own, a submenu waits for a key.
    const isUndecided = isUnsure(wanted) || counted.some((it) => !it?.isSure) || (item?.isMenu && rest.length === 0);
    if (!item || isUndecided || depth > DEEPEST_MENU) throw this.#undecided('the default entry');
    this.#isRestricted ||= item.isRestricted;
    if (!item.isMenu) return item;
    this.#menu = [];
    this.#interpreter.run(item.body, variables);
    return this.#choose(rest.join('>'), variables, depth + 1);
  }

  #start(item: Item, outer: Variables): Variables {
    const variables = new Map(outer);
    // An entry of the specification has no `search` of its own.
    if (!item.keys) variables.delete('@filesystem');
    this.#interpreter.run(item.body, variables);
    // Ubuntu's cloud images try without an initramfs first, and use it on the second attempt.
    const hasSecondTry = !variables.get('@initramfs') && this.#interpreter.functions.has('initrdfail');
    return hasSecondTry && outer.get('initrdfail') !== '1'
      ? this.#start(item, outer.set('initrdfail', '1'))
      : variables;
  }

  #promptsOf(variables: Variables): NonNullable<BootEntry['prompts']> {
    const [passphrase, superusers, timeout] = ['@passphrase', 'superusers', 'timeout'].map((it) => variables.get(it));
    // A copy of a machine may have only a part of the script.
    const hasNoTimeout = timeout === undefined ? this.#host.running !== undefined : /^-\d+$/.test(timeout);
    return [
      ...(passphrase ? [{ kind: 'passphrase', isCertain: !isUnsure(passphrase) } as const] : []),
      ...(hasNoTimeout ? [{ kind: 'choice', isCertain: true } as const] : []),
      ...(superusers && this.#isRestricted ? [{ kind: 'password', isCertain: !isUnsure(superusers) } as const] : []),
    ];
  }

  #readMenu(): Variables {
    const variables: Variables = new Map([
      ...FEATURES.map((name) => [`feature_${name}`, 'y'] as const),
      ...SET_BY_GRUB.map((name) => [name, UNKNOWN] as const),
      ['prefix', this.#folder],
      ['config_directory', this.#folder],
    ]);
    this.#source(this.#config, variables, true);
    if (variables.get('@other')) throw new UnknownBootEntry(`${this.#config} starts another loader or script`);
    const opensFirmware = ({ body }: Item) => body.some(({ words }) => words[0]?.[0]?.text === 'fwsetup');
    if (!variables.has('@kernel') && this.#menu.every(opensFirmware)) {
      const { folder = this.#config, skipped = [] } = this.#specified ?? {};
      throw new EmptyMenu(skipped[0]?.file ?? folder);
    }
    return variables;
  }

  follow(): BootEntry {
    const host = this.#host;
    const atTop = this.#readMenu();
    const item = this.#choose(atTop.get('default') ?? '', atTop);
    const variables = this.#start(item, atTop);
    const [kernel = '', commandLine = '', initramfs = '', filesystem = '', file = '', line = '', other] = RESULTS.map(
      (name) => variables.get(`@${name}`),
    );
    if (!kernel || other) throw new UnknownBootEntry(`the default entry of ${this.#config} starts another loader`);
    const words = wordsOf(commandLine);
    const paths = [kernel, ...initramfs.split('\0')].filter(Boolean).map(withoutDevice);
    if (commandLine.includes(UNKNOWN) || [...words, ...paths, file, line].some(isUnsure))
      throw this.#undecided('the kernel or its command line');

    const [image, ...images] = paths.map((path) => findFile(host, path, this.#placesOf(path, variables)));
    const entry = { file, line: Number(line), words };
    const prompts = this.#promptsOf(variables);
    const skipped = [...(this.#specified?.skipped ?? []), ...(item.skipped ?? [])];
    return {
      ...entry,
      ...editLocationFor(host, this.#config, entry, item.keys),
      ...(image && readKernel(host, image, item.keys?.last('version'))),
      initramfs: images,
      filesystem: filesystem === '' || isUnsure(filesystem) ? undefined : filesystem,
      ...(prompts.length > 0 && { prompts }),
      ...(skipped.length > 0 && { skipped }),
    };
  }
}

export const grubEntry = (host: Host, config: string): BootEntry => new Grub(host, config).follow();
