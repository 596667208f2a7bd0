import { alertRoutes } from './routes/alerts.ts';
import { crmRoutes } from './routes/crm.ts';
import { deadLetterRoutes } from './routes/dead-letters.ts';
import { destinationRoutes } from './routes/destinations.ts';
import { engagementRoutes } from './routes/engagement.ts';
import { erasureRoutes } from './routes/erasures.ts';
import { extractRoutes } from './routes/extract.ts';
import { identityRoutes } from './routes/identity.ts';
import { importPreviewRoutes } from './routes/import-preview.ts';
import { importRoutes } from './routes/imports.ts';
import { insightRoutes } from './routes/insights.ts';
import { lakeRoutes } from './routes/lake.ts';
import { matchRoutes } from './routes/matches.ts';
import { pipelineRoutes } from './routes/pipeline.ts';
import { predictionRoutes } from './routes/predictions.ts';
import { privacyRoutes } from './routes/privacy.ts';
import { profileRoutes } from './routes/profiles.ts';
import { qualityRoutes } from './routes/quality.ts';
import { rebuildRoutes } from './routes/rebuild.ts';
import { reportRoutes } from './routes/reports.ts';
import { runRoutes } from './routes/runs.ts';
import { segmentVocabularyRoutes } from './routes/segment-vocabulary.ts';
import { segmentRoutes } from './routes/segments.ts';
import { singerRoutes } from './routes/singer.ts';
import { sourceRoutes } from './routes/sources.ts';
import { sqlRoutes } from './routes/sql.ts';
import { suppressionRoutes } from './routes/suppressions.ts';
import { tableRoutes } from './routes/tables.ts';
import { uploadRoutes } from './routes/uploads.ts';

export const ROUTES = [
  ...pipelineRoutes,
  ...profileRoutes,
  ...identityRoutes,
  ...matchRoutes,
  ...reportRoutes,
  ...engagementRoutes,
  ...predictionRoutes,
  ...segmentRoutes,
  ...segmentVocabularyRoutes,
  ...insightRoutes,
  ...destinationRoutes,
  ...suppressionRoutes,
  ...erasureRoutes,
  ...privacyRoutes,
  ...sourceRoutes,
  ...tableRoutes,
  ...crmRoutes,
  ...runRoutes,
  ...deadLetterRoutes,
  ...qualityRoutes,
  ...alertRoutes,
  ...uploadRoutes,
  ...singerRoutes,
  ...extractRoutes,
  ...importRoutes,
  ...importPreviewRoutes,
  ...rebuildRoutes,
  ...lakeRoutes,
  ...sqlRoutes,
];
