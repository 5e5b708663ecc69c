import type { Compilation, Context, MountRequest } from 'mountwright/plugin';
import { checkEffects } from './check-effects.js';
import { helperRefusesOption, runHelper } from './helper/run-helper.js';
import { EXIT } from './helper/state.js';
import { runKernel } from './kernel/run-kernel.js';
import { needsOf } from './needs.js';
import { buildPlan } from './plan.js';
import type { Stages } from './stages.js';

export interface CifsMount extends Omit<Compilation, 'driver'>, Stages {}

export function compile(request: MountRequest, context: Context): CifsMount {
  const helper = runHelper(request, context);
  const driver = runKernel(helper.data, request, helper.first.unc.share, context, (option) =>
    helperRefusesOption(option, request, context),
  );
  const { exitStatus } = helper.state;
  const refusal: CifsMount['refusal'] =
    exitStatus !== undefined
      ? { by: 'helper', exitStatus }
      : driver.refuses
        ? { by: 'kernel', exitStatus: EXIT.mountFailed }
        : null;
  const mount: CifsMount = {
    request,
    helper,
    driver,
    refusal,
    needs: () => needsOf(mount),
    plan: () => ({ ...buildPlan(mount), refusal }),
  };
  checkEffects(mount, context);
  return mount;
}
