# What the taps' tasks share. None of it costs anything while no task runs, but for what is stored.
Resources:
  TaskCluster:
    Type: AWS::ECS::Cluster

  # For the image of the sources that name none. See Dockerfile.
  TaskRepository:
    Type: AWS::ECR::Repository
    Properties:
      RepositoryName: { Ref: RepositoryName }
      EmptyOnDelete: true
      ImageScanningConfiguration: { ScanOnPush: true }

  TaskLogs:
    Type: AWS::Logs::LogGroup
    Properties: { LogGroupName: { Ref: LogGroupName }, RetentionInDays: 30 }

# Tasks and roles are named by pattern, so that the role of `extract` does not grow with the number of sources.
Statements:
  - Action: [ecs:RunTask]
    Resource: { Ref: Tasks }
    Condition: { ArnEquals: { "ecs:cluster": { "Fn::GetAtt": [TaskCluster, Arn] } } }
  - Action: [iam:PassRole]
    Resource: { Ref: Roles }
    Condition: { StringEquals: { "iam:PassedToService": ecs-tasks.amazonaws.com } }
