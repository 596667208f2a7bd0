import { domainsOf } from '../project/domain.ts';
import type { Project } from '../project/schema.ts';
import { fitToQuota, spreadSchedules } from '../service/concurrency.ts';
import type { Service } from '../service/service.ts';
import { addAlarms } from './alarms.ts';
import { AURORA_STATEMENTS, auroraResources, auroraSettings } from './aurora.ts';
import { setAuroraVersion } from './aurora-version.ts';
import { modelAccess } from './bedrock.ts';
import { captureTriggers, partnerAccess } from './capture.ts';
import { dmsTasks } from './dms-task.ts';
import { serveDomains } from './domain.ts';
import { keepDroppedEvents } from './dropped-events.ts';
import { extractAddition } from './extract.ts';
import { keepAwake } from './keep-awake.ts';
import { applyLimits, type Limits, SAFE_LIMITS } from './limits.ts';
import { catalogAccess, roleOf, statementsFor } from './roles.ts';
import { emailAdditions } from './ses.ts';
import { sparkAddition } from './spark.ts';
import { streamAlarms } from './stream-alarms.ts';
import { type Addition, joinAdditions } from './template.ts';

// Node does not trust Amazon's RDS authorities unless told where the runtime keeps them.
const RDS_TRUST = { NODE_EXTRA_CA_CERTS: '/var/runtime/ca-cert.pem' };

/** Adds to the service what depends on tributary.yml: the database, the domain, streams, taps, email, each function's role, and alarms. */
export function completeService(service: Service, project: Project, stage: string, limits: Limits = SAFE_LIMITS): void {
  const { custom, functions } = service;
  const { Resources } = service.resources;
  applyLimits(service, limits);
  const aurora = project.database ? undefined : auroraResources();
  const domainUrl = serveDomains(service.resources, domainsOf(project, stage));
  const ownAddress = { ...joinAdditions([]), environment: domainUrl ? { DOMAIN_URL: domainUrl } : undefined };
  const additions: Record<string, Addition> = {
    ...emailAdditions(project, custom?.publicUrl || domainUrl),
    capture: captureTriggers(project),
    extract: extractAddition(project, Resources, stage),
    rebuild: sparkAddition(project, stage),
    erase: partnerAccess(project),
    lake: catalogAccess(project, stage),
    report: streamAlarms(project, stage),
    api: joinAdditions([partnerAccess(project), modelAccess(project), ownAddress]),
  };
  Object.assign(Resources, aurora, joinAdditions(Object.values(additions)).Resources, dmsTasks(project));
  setAuroraVersion(service);
  fitToQuota(service, project, limits.concurrency);
  keepDroppedEvents(service);

  for (const [name, definition] of Object.entries(functions)) {
    const statements = statementsFor(definition, Resources, project);
    const { Statements = [], environment } = additions[name] ?? {};
    statements.push(...Statements);
    if (environment) definition.environment = { ...definition.environment, ...environment };
    if (definition.access.database) definition.environment = { ...definition.environment, ...RDS_TRUST };
    if (definition.access.database && aurora) {
      Object.assign(definition, auroraSettings(definition));
      statements.push(...AURORA_STATEMENTS);
    }
    definition.role = `${name.charAt(0).toUpperCase()}${name.slice(1)}Role`;
    Resources[definition.role] = roleOf(`/aws/lambda/tributary-${stage}-${name}`, statements);
  }
  keepAwake(service);
  addAlarms(service, project, stage);
  // Schedules are spread after the alarms are added, since the alarms are worked out from the rates that this replaces.
  spreadSchedules(service, limits.concurrency);
}
