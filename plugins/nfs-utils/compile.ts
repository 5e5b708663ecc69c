import { MS, quote, runDriver, splitOptions } from 'mountwright/plugin';
import type { Context, Driver, Finding, MountRequest } from 'mountwright/plugin';
import { version3Data, version4Data } from './helper/calls.js';
import { splitDevice } from './helper/device.js';
import { releaseOf } from './helper/releases.js';
import { helperRefusesOption, runHelper, type Setup } from './helper/run-helper.js';
import { EXIT, type HelperStep } from './helper/state.js';
import { versionName } from './helper/version.js';
import type { Quirk } from './kernel/series.js';
import { NFS_TABLE } from './kernel/table.js';
import { needsOf } from './needs.js';
import { buildPlan } from './plan.js';
import { describeSetting, reportInMount } from './report.js';
import type { Attempt, NfsMount } from './stages.js';

/** Like a refusal, such a finding makes mount.nfs try the next version, but the mount is still worth trying. */
const isProbable = ({ effect }: Finding) => effect === 'probably-fails';
const refusalsOf = ({ obstacles }: Attempt) => obstacles.filter((finding) => !isProbable(finding));

function attempt(index: number, { type }: MountRequest, setup: Setup, { context, release }: HelperStep): Attempt {
  const { major, minor } = setup.negotiation.versions[index] ?? { major: 0, minor: 0 };
  const findings: Finding[] = [];
  const note = (finding: Finding) => void findings.push(finding);
  const refusals: Finding[] = [];
  const refuse = (finding: Finding) => {
    refusals.push(finding);
    note(finding);
  };
  const step: HelperStep = { context, release, note, refuse };
  const remount = (setup.flags & MS.REMOUNT) !== 0;
  const data = remount
    ? setup.options
    : major === 4
      ? version4Data(minor, setup, step)
      : version3Data(major, setup, step);
  const { target, vocabulary } = context;
  const driver = runDriver(
    NFS_TABLE,
    {
      type,
      options: splitOptions(data, 'Plain'),
      flags: setup.flags,
      remount,
      helperRefuses: (option) => helperRefusesOption(option, step),
    },
    { target, vocabulary, report: note },
  );
  const obstacles = findings.filter(
    (finding) => finding.severity === 'error' || isProbable(finding) || refusals.includes(finding),
  );
  return { version: versionName({ major, minor }), data, isCalled: refusals.length === 0, driver, findings, obstacles };
}

/** An option that nfsmount.conf overrides would otherwise be reported as overridden by one that is not on the line. */
function withSetting(finding: Finding, { driver }: Attempt, context: Context): Finding {
  const overridden =
    finding.rule === 'overridden-option' &&
    driver.settings.overridden.find(({ earlier }) => earlier.origin === finding.at);
  const setting = overridden && describeSetting(overridden.later.origin, context);
  if (!setting) return finding;
  return {
    ...finding,
    message: `${quote(overridden.earlier.shown)} has no effect, because ${setting} is added after it`,
    advice: 'remove one of them',
  };
}

export function compile(request: MountRequest, context: Context): NfsMount {
  const release = releaseOf(context.target);
  const report = (finding: Finding) => reportInMount(finding, context);
  let stops = false;
  const refuse = (finding: Finding) => {
    stops = true;
    report({ severity: 'error', ...finding });
  };
  const step: HelperStep = { context, release, note: report, refuse };
  const setup = runHelper(request, step);
  const count = setup.flags & MS.REMOUNT ? 1 : setup.negotiation.versions.length;

  let outcome = attempt(0, request, setup, step);
  const tried = [outcome];
  while (
    outcome.obstacles.length > 0 &&
    tried.length < count &&
    (release.goesOnAfterInvalid || !tried.at(-1)?.isCalled)
  ) {
    const next = attempt(tried.length, request, setup, step);
    tried.push(next);
    if ((refusalsOf(next).length - refusalsOf(outcome).length || next.obstacles.length - outcome.obstacles.length) < 0)
      outcome = next;
  }
  const refusals = refusalsOf(outcome);
  for (const finding of outcome.findings)
    report(refusals.includes(finding) ? { ...finding, severity: 'error' } : withSetting(finding, outcome, context));

  const by = stops || !tried.some(({ isCalled }) => isCalled) ? 'helper' : 'kernel';
  const mount: NfsMount = {
    target: context.target,
    request,
    release,
    setup,
    outcome,
    failed: tried.slice(0, tried.indexOf(outcome)),
    driver: outcome.driver,
    refusal: stops || refusals.length > 0 ? { by, exitStatus: EXIT.mountFailed } : null,
    attempts: () => Array.from({ length: count }, (_, index) => tried[index] ?? attempt(index, request, setup, step)),
    report,
    needs: () => needsOf(mount),
    plan: () => buildPlan(mount),
  };
  return mount;
}

/** A bare mount(2), as Docker makes: nothing resolves the server, negotiates, or reads nfsmount.conf. */
export function checkData({ type, source, options }: MountRequest, context: Context): Driver<Quirk> {
  const driver = runDriver(NFS_TABLE, { type, options }, context);
  if (source && !splitDevice(source)) {
    const message = `the kernel refuses ${quote(source.shown)}, which has no colon before the path`;
    driver.refuse({ rule: 'bad-source', at: source.origin, message, advice: 'write `:/path`' });
  }
  if (!options.some(({ name }) => name === 'addr')) {
    const message = "without mount.nfs nothing resolves the server's name, so the kernel refuses the mount";
    driver.refuse({ rule: 'bad-source', at: source?.origin, message, advice: 'add `addr=`' });
  }
  return driver;
}
