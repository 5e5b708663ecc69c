// Machines that were surveyed in the guest.
import { memoryHost } from '../../src/index.js';
import { ROOT_FILES, rows } from './data.js';

const SURVEYS = new Map(['surveys', 'uefi-surveys'].flatMap(rows).map((row) => [row.id, row]));

/** A machine's fstab, and the options under which the library sees that machine. `change` may alter the survey. */
export function recordedMachine(id, change = () => {}) {
  const { files, survey, target } = structuredClone(SURVEYS.get(id));
  change(survey, files);
  const host = memoryHost({ files: { ...ROOT_FILES, '/opt/.keep': '', ...files } });
  return { fstab: files['/etc/fstab'], options: { target, host, probe: true, survey } };
}
