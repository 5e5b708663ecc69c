import { kernelNumber, row, type BadValue, type Driver, type Filesystem } from 'mountwright/plugin';
import { SERIES } from './native-common.js';
import { owners } from './shared.js';

const { size, mode } = row;

const MIB = 2 ** 20;
const SIZE = /^(0x[\da-f]+|0[0-7]*|\d+)([kmgtpe]?)(.*)$/is;

/** Unlike tmpfs, hugetlbfs ignores whatever follows a size. */
function readSize(value: string): number | string | BadValue {
  const [, digits, unit = '', rest = ''] = SIZE.exec(value) ?? [];
  if (digits === undefined) return { advice: 'write a size such as 2M or 1G' };
  if (rest === '%') return value;
  if (/^(i?b)?$/i.test(rest))
    return (kernelNumber(digits) ?? 0) * 1024 ** ('kmgtpe'.indexOf(unit.toLowerCase() || '-') + 1);
  return {
    advice: `the kernel reads only ${digits}${unit}, so write a whole number and a one-letter unit`,
    fate: 'misread',
  };
}

function readPageSize(value: string): number | BadValue {
  const bytes = readSize(value);
  if (bytes === 2 * MIB || bytes === 1024 * MIB) return bytes;
  const existsSomewhere = typeof bytes === 'number' && bytes >= MIB / 64 && Number.isInteger(Math.log2(bytes));
  return existsSomewhere
    ? { advice: 'x86 has only 2M and 1G, so check /sys/kernel/mm/hugepages', fate: 'likely' }
    : { advice: 'write a huge page size, which on x86 is 2M or 1G' };
}

function checkReserve(driver: Driver): void {
  const { settings } = driver;
  const pages = (name: string) => Math.floor(Number(settings.get(name)) / Number(settings.get('pagesize') ?? 2 * MIB));
  const option = settings.setBy('min_size');
  if (option && pages('min_size') > pages('size'))
    driver.reject(option, 'refused', 'conflicting-options', ' because it is larger than `size=`', {
      advice: 'write a smaller value',
    });
}

const POOL_SIZE = { value: 'a size such as 1G, or a share of the pool such as 50%', read: readSize };

export const hugetlbfs: Filesystem = {
  types: ['hugetlbfs'],
  about: 'Files in the pool of huge pages, for databases and virtual machines.',
  series: SERIES,
  tokenParser: '..5.1',
  genericParser: '5.1..',
  options: () => [
    size('pagesize', 'Which pool to use.', { value: 'a huge page size', read: readPageSize }),
    size('size', 'The maximum that the filesystem may use from the pool.', POOL_SIZE),
    size('min_size', 'How much of the pool to reserve. The mount fails if that much is not free.', {
      ...POOL_SIZE,
      linux: '4.1..',
      vendor: { '3.10': 'yes' },
    }),
    size('nr_inodes', 'The maximum number of files.', { value: 'a count', read: readSize }),
    mode('mode', 'The permissions of the top directory.', { initial: 0o755 }),
    ...owners('the top directory'),
  ],
  check: checkReserve,
};
