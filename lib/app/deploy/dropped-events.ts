import type { Service } from '../service/service.ts';

const QUEUE = 'EventsDeadLetterQueue';

/** Has EventBridge and Lambda put every event that they give up on in one queue, so that one alarm sees them all. */
export function keepDroppedEvents({ functions }: Service): void {
  const arn = (): object => ({ 'Fn::GetAtt': [QUEUE, 'Arn'] });
  for (const definition of Object.values(functions)) {
    const { events = [], access } = definition;
    if (!events.some(({ eventBridge, schedule }) => eventBridge ?? schedule)) continue;
    for (const { eventBridge } of events) if (eventBridge) eventBridge.deadLetterQueueArn = arn();
    definition.onError = arn();
    // A copy, since functions may share their `access`.
    definition.access = { ...access, resources: { ...access.resources, [QUEUE]: ['SendMessage'] } };
  }
}
