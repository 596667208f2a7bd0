import type { Stack } from '@aws-sdk/client-cloudformation';
import type { Service } from '../../service/service.ts';
import type { Template } from '../limits.ts';
import { type DeployTarget, visitAccount } from './account.ts';
import type { Log } from './approve.ts';
import { protectCluster, settleCluster, unprotectCluster } from './cluster.ts';
import { settleDomains } from './domain.ts';
import { mayTakeUpdate, readStack } from './stack.ts';

/** The part of a deploy that depends on what the stack has already. Unlike a check, it cannot be passed over. */
export interface Settlement {
  /**
   * Fits the template to the stack, before anything is written. Throws if it would take away a database or a domain
   * unasked.
   */
  fit(template: Template): Promise<void>;
  /** Called just before the update, to lift the protection of a cluster that is to be deleted. */
  open(): Promise<void>;
  /** Called once the stack has taken the update, to protect its cluster. */
  close(): Promise<void>;
  /** Called when the deploy fails, to restore the protection that `open` lifted. */
  takeBack(): Promise<void>;
}

/** Longer than the checks' deadline: a slow answer only skips a check, but here it would stop the deploy. */
const DEADLINE_MS = 60_000;

export function settlementOf(place: DeployTarget, custom: Service['custom'], log: Log): Settlement {
  const look = (): ReturnType<typeof visitAccount> => visitAccount(place, DEADLINE_MS);
  let deletesCluster = false;
  let opened: { before: Stack | undefined } | undefined;

  return {
    async fit(template) {
      deletesCluster = await settleCluster(look(), template, custom);
      await settleDomains(look(), template, custom, log);
    },

    async open() {
      if (!deletesCluster) return;
      opened = { before: await readStack(look()) };
      await unprotectCluster(look());
    },

    async close() {
      opened = undefined;
      await protectCluster(look(), log);
    },

    async takeBack() {
      // If the update may still go through, the cluster stays unprotected, since the update deletes it as it cleans up.
      if (opened && !(await mayTakeUpdate(look(), opened.before).catch(() => true))) await protectCluster(look(), log);
    },
  };
}
