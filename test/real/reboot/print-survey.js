// Runs in the guest: prints the survey that `mountwright boot` takes there, and the files that it reads beside it.
// Its arguments are the row's id and the machine's preset.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { modelBoot } from '../../../src/apps/library/boot.js';
import { settingsFor } from '../../../src/apps/library/session.js';
import { diskHost } from '../../../src/system/machine/disk.js';

const [id, target = 'debian@12'] = process.argv.slice(2);
const UNITS = '/etc/systemd/system';

const settings = settingsFor('lint', { target, host: diskHost(), probe: true });
const { model } = modelBoot(settings, { name: 'fstab', bytes: readFileSync('/etc/fstab') }, true);
const dropIns = readdirSync(UNITS)
  .filter((name) => /(mount|swap)\.d$/.test(name))
  .flatMap((folder) => readdirSync(`${UNITS}/${folder}`).map((name) => `${UNITS}/${folder}/${name}`));
const files = ['/etc/fstab', '/etc/crypttab', ...dropIns]
  .filter(existsSync)
  .map((path) => [path, readFileSync(path, 'utf8')]);
console.log(JSON.stringify({ id, target, files: Object.fromEntries(files), survey: model.machine.survey }));
