import type { VNode } from 'preact';
import type { ClusterReport } from '../../lib/analytics/predict/clusters.ts';
import type { PredictedGroups } from '../../lib/analytics/predict/groups.ts';
import { useAnswer } from '../api/use-answer.ts';
import { count, date, percent } from '../format.ts';
import { DialogAction } from '../parts/actions.tsx';
import { Card } from '../parts/layout.tsx';
import { SegmentLinks } from '../parts/marks.tsx';
import { Empty, Loaded } from '../parts/states.tsx';
import { Table } from '../parts/table.tsx';
import { GroupLink } from './group-link.tsx';
import { predict } from './scoring.tsx';

export function Clusters({ clusters, clusters_used_by: users, fit }: PredictedGroups & { fit: ClusterReport }): VNode {
  const found = fit.found_on ? `, found on ${date(fit.found_on)}` : '';
  return (
    <Card
      title="Clusters"
      about={`People who behave alike${found}. Choose one to make a segment of it. While a segment uses one, they are all kept, and people move between them only as their behaviour changes.`}
      actions={users.length > 0 && <Renew />}
    >
      <Table
        label="Clusters of people"
        rows={clusters}
        empty={<Empty title="No clusters were found">{fit.reason?.message}</Empty>}
        columns={[
          [
            'Cluster',
            ({ cluster, description, people, rules }) => (
              <>
                <GroupLink title={`Cluster ${cluster}`} description={description} where={rules?.people} size={people}>
                  Cluster {cluster}
                </GroupLink>
                <small>{description}</small>
              </>
            ),
            'wide',
          ],
          ['People', ({ people }) => count(people), 'number'],
          ['Share', ({ share }) => percent(share), 'number'],
        ]}
      />
    </Card>
  );
}

function Renew(): VNode {
  return (
    <DialogAction
      label="Find new clusters"
      kind="danger"
      title="Find new clusters"
      confirm="Replace the clusters"
      work={() => predict({ new_clusters: true }, 'The models have been fitted, with new clusters.')}
    >
      <p>
        The new clusters take the numbers of the old. These segments will then hold other people, and their destinations
        will be told who enters and leaves:
      </p>
      <Users />
    </DialogAction>
  );
}

/** The segments that use a cluster. They are fetched as the dialog opens, since a colleague may have just saved one. */
function Users(): VNode {
  const asked = useAnswer('GET /predictions');
  return <Loaded asked={asked}>{({ clusters_used_by }) => <SegmentLinks names={clusters_used_by} />}</Loaded>;
}
