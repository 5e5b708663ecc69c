// Records rows of uefi.jsonl and their surveys: node test/real/reboot/record-uefi.js [--stay] ID...
// A new row needs an `id`, a `machine` and a `change`. With --stay there is no reboot, and only the survey is recorded.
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

const { values, positionals: ids } = parseArgs({ options: { stay: { type: 'boolean' } }, allowPositionals: true });
const project = await surveyingProject();
for (const id of ids) {
  const { machine, change } = ['uefi', 'disks'].flatMap(rowsOf).find((row) => row.id === id);
  await prepareMachine(machine);
  const look = `${PRINT_SURVEY} ${id} debian@${machine.split(' ')[0]}`;
  const { look: survey, said: _, ...outcome } = await reboot({ machine, change, look, project, stay: values.stay });
  if (!values.stay) store('uefi', { id, machine, change, ...outcome });
  store('uefi-surveys', JSON.parse(survey));
}
