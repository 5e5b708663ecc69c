import { readSync } from 'node:fs';
import { describeError } from '../../base/text/errors.js';
import type { FileResult, Host } from '../../base/host/host.js';

/** Wraps a host so that it reads inherited descriptors. Each can be read only once, so the result is kept. */
export function withDescriptors(host: Host): Host {
  const results = new Map<number, FileResult>();
  const read = (descriptor: number): FileResult => {
    try {
      // One read, as the helpers do: the writer may keep its end open.
      const buffer = Buffer.alloc(4096);
      const bytes = buffer.subarray(0, readSync(descriptor, buffer));
      return { state: 'read', bytes, status: { type: 'other', mode: 0o600, uid: 0 } };
    } catch (error) {
      return { state: 'unusable', reason: describeError(error) };
    }
  };
  return {
    ...host,
    readDescriptor(descriptor) {
      const result = results.get(descriptor) ?? read(descriptor);
      results.set(descriptor, result);
      return result;
    },
  };
}
