import type { Range, Replacement } from 'mountwright/plugin';
import { KERNEL_OPTIONS, TOLERATED_OPTIONS, type KernelOption } from '../../../schemas/cifs/kernel-options.js';
import type { Kernel, Verdict } from './series.js';

const BY_NAME = new Map(
  [...TOLERATED_OPTIONS, ...KERNEL_OPTIONS].flatMap((spec) => spec.names.map((name) => [name, spec] as const)),
);

export const kernelSpec = (name: string): KernelOption | undefined => BY_NAME.get(name);

/** False where every kernel takes every spelling. */
export const isVersioned = ({ releases, variants, unsure }: KernelOption): boolean =>
  (releases ?? variants ?? unsure) !== undefined;

export interface Support {
  verdict: Verdict;
  range: Range;
  replacement: Replacement | undefined;
}

const answers = new WeakMap<Kernel, Map<string, Support>>();

/** Whether a kernel takes a spelling, or one `name=value` among an option's choices. */
export function supportFor(kernel: Kernel, spec: KernelOption, spelling: string): Support {
  let known = answers.get(kernel);
  if (!known) answers.set(kernel, (known = new Map()));
  let support = known.get(spelling);
  if (!support) {
    const variant = spec.variants?.[spelling];
    const range = (variant ?? spec).releases?.linux ?? '..';
    support = {
      verdict: kernel.takes(range, spec.unsure?.[spelling]),
      range,
      replacement: variant?.replacement ?? spec.replacement,
    };
    known.set(spelling, support);
  }
  return support;
}

/** The choices that a kernel is not known to refuse. */
export function choicesOn(kernel: Kernel, spec: KernelOption): string[] {
  return (spec.choices ?? []).filter((value) => supportFor(kernel, spec, `${spec.names[0]}=${value}`).verdict !== 'no');
}
