import { hash } from 'node:crypto';
import { ECSClient, RunTaskCommand } from '@aws-sdk/client-ecs';
import { TributaryError } from '../../core/errors.ts';

interface Owner {
  tenant: string;
  source: string;
}

/** Starts a source's runner on Fargate, without waiting for it. A repeat with the same `token` starts nothing. */
export type StartTask = (owner: Owner, token: string) => Promise<void>;

/** Where tasks run, as the deploy wrote it into the function's environment. */
export interface TaskPlace {
  stage: string;
  cluster: string;
  subnets: string[];
  securityGroup: string;
  /** A task in a network with no NAT gateway needs an address of its own. */
  isPublic: boolean;
}

/** The name of a source's task definition. The hash tells tenant `a-b` with source `c` from `a` with `b-c`. */
export function taskFamily(stage: string, { tenant, source }: Owner): string {
  return `tributary-${stage}-${tenant}-${source}-${hash('sha256', `${tenant}/${source}`).slice(0, 8)}`;
}

export function fargateTasks(place: TaskPlace, client = new ECSClient()): StartTask {
  const { stage, cluster, subnets, securityGroup, isPublic } = place;
  return async (owner, clientToken) => {
    const assignPublicIp = isPublic ? 'ENABLED' : 'DISABLED';
    // The call succeeds even when no task could be placed.
    const { tasks = [], failures = [] } = await client.send(
      new RunTaskCommand({
        cluster,
        clientToken,
        taskDefinition: taskFamily(stage, owner),
        launchType: 'FARGATE',
        networkConfiguration: { awsvpcConfiguration: { subnets, securityGroups: [securityGroup], assignPublicIp } },
      }),
    );
    if (tasks.length === 0) throw new TributaryError('task_failed', `ECS started no task: ${failures[0]?.reason}`);
  };
}
