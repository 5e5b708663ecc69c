// How the current mounts relate: which is on top of which, and which is a copy of another.
import type { CurrentMount } from '../../../schemas/survey.js';
import { parentOf } from '../../base/text/paths.js';

/** What is left of a path below a directory, as `/a/b`, or empty for the directory itself. Undefined if it lies elsewhere. */
export function below(path: string, directory: string): string | undefined {
  if (path === directory) return '';
  if (directory === '/') return path;
  return path.startsWith(`${directory}/`) ? path.slice(directory.length) : undefined;
}

export const joined = (directory: string, rest: string): string =>
  directory === '/' && rest !== '' ? rest : directory + rest;

/** The path within a mount's filesystem of something that is on that mount. */
export const pathWithin = ({ root, target }: CurrentMount, path: string): string =>
  joined(root, below(path, target) ?? '');

export function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

export class MountedNow {
  /** In the kernel's order. */
  readonly all: readonly CurrentMount[];
  readonly #byTarget: ReadonlyMap<string, CurrentMount[]>;
  readonly #byNumber: ReadonlyMap<string, CurrentMount[]>;
  readonly #byPlace: ReadonlyMap<string, CurrentMount[]>;

  constructor(mounts: readonly CurrentMount[]) {
    this.all = mounts;
    this.#byTarget = groupBy(mounts, ({ target }) => target);
    this.#byNumber = groupBy(mounts, ({ number }) => number);
    this.#byPlace = groupBy(mounts, (mount) => this.#placeOf(mount));
  }

  /** The topmost on a mount point, which may be an automount that nothing has touched. */
  at(target: string): CurrentMount | undefined {
    return this.#byTarget.get(target)?.at(-1);
  }

  /** Every mount on the way to a path, the nearest and topmost first. */
  leadingTo(path: string): CurrentMount[] {
    const here = this.#byTarget.get(path)?.toReversed() ?? [];
    return path === '/' || !path.startsWith('/') ? here : [...here, ...this.leadingTo(parentOf(path) || '/')];
  }

  parentOf({ target }: CurrentMount): CurrentMount | undefined {
    return target === '/' ? undefined : this.leadingTo(parentOf(target) || '/')[0];
  }

  /** The mounts of the same filesystem, this one among them. */
  sharing({ number }: CurrentMount): readonly CurrentMount[] {
    return this.#byNumber.get(number) ?? [];
  }

  /** The mounts of the same directory on the same directory, as propagation and `rbind` make them, this one among them. */
  copiesOf(mount: CurrentMount): readonly CurrentMount[] {
    return this.#byPlace.get(this.#placeOf(mount)) ?? [];
  }

  #placeOf(mount: CurrentMount): string {
    const parent = this.parentOf(mount);
    return [mount.number, mount.root, parent?.number, parent && pathWithin(parent, mount.target)].join('\0');
  }
}
