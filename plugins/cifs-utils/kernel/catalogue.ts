import type { KernelOption } from 'mountwright/plugin';
import { kernelOptions, toleratedOptions } from '../../../schemas/cifs/kernel-options.js';

export { supportFor } from 'mountwright/plugin';

let byName: Map<string, KernelOption> | undefined;

export function kernelSpec(name: string): KernelOption | undefined {
  byName ??= new Map(
    [...toleratedOptions(), ...kernelOptions()].flatMap((spec) => spec.names.map((key) => [key, spec])),
  );
  return byName.get(name);
}
