// Records rows of uefi.jsonl and their surveys: node test/real/reboot/record-uefi.js [--stay] [--untouched] ID...
// A new row needs an `id`, a `machine` and a `change`. With --stay there is no reboot, and only the survey is recorded.
// With --untouched, the machine is also surveyed before the change, for its row in disks.jsonl.
// Each row gets a guest of its own, since a change to the boot loader cannot be undone.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { PROJECT } from '../../support/cli.js';
import { prepareMachine, reboot } from './guest.js';
import { PRINT_SURVEY, surveyingProject } from './surveying-project.js';

const pathOf = (name) => join(PROJECT, `test/data/${name}.jsonl`);
const rowsOf = (name) =>
  existsSync(pathOf(name)) ? readFileSync(pathOf(name), 'utf8').trim().split('\n').map(JSON.parse) : [];

function store(name, row) {
  const rows = new Map([...rowsOf(name), row].map((it) => [it.id, it]));
  writeFileSync(pathOf(name), [...rows.values()].map((it) => `${JSON.stringify(it)}\n`).join(''));
}

const options = { stay: { type: 'boolean' }, untouched: { type: 'boolean' } };
const { values, positionals: ids } = parseArgs({ options, allowPositionals: true });
const project = await surveyingProject();
for (const id of ids) {
  const { machine, change } = rowsOf('uefi').find((row) => row.id === id);
  await prepareMachine(machine);
  const survey = (name) => `${PRINT_SURVEY} ${name} debian@${machine.split(' ')[0]}`;
  const before = values.untouched ? survey(`${machine.replace(' ', '-')}-untouched`) : 'true';
  const steps = { change: `${before} > /run/survey\n${change}`, look: `cat /run/survey; ${survey(id)}` };
  const { look, said: _, ...outcome } = await reboot({ machine, ...steps, project, stay: values.stay });
  if (!values.stay) store('uefi', { id, machine, change, ...outcome });
  for (const line of look.trim().split('\n')) store('uefi-surveys', JSON.parse(line));
}
