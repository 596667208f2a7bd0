# For a dms source with `task`: from the user's PostgreSQL to the Target of to-kafka.yml or to-kinesis.yml.
Resources:
  Role:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [sts:AssumeRole]
            Principal: { Service: [dms.amazonaws.com, { "Fn::Sub": "dms.${AWS::Region}.amazonaws.com" }] }
      Policies:
        - PolicyName: access
          PolicyDocument: { Version: "2012-10-17", Statement: { Ref: Statements } }

  Subnets:
    Type: AWS::DMS::ReplicationSubnetGroup
    Properties:
      ReplicationSubnetGroupDescription: Subnets that reach the database and the stream
      SubnetIds: { Ref: SubnetIds }

  Instance:
    Type: AWS::DMS::ReplicationInstance
    Properties:
      ReplicationInstanceClass: { Ref: InstanceClass }
      ReplicationSubnetGroupIdentifier: { Ref: Subnets }
      VpcSecurityGroupIds: { Ref: SecurityGroupIds }
      PubliclyAccessible: false

  Source:
    Type: AWS::DMS::Endpoint
    Properties:
      EndpointType: source
      EngineName: postgres
      DatabaseName: { Ref: Database }
      SslMode: require
      PostgreSqlSettings:
        SecretsManagerSecretId: { Ref: Secret }
        SecretsManagerAccessRoleArn: { "Fn::GetAtt": [Role, Arn] }
        MapBooleanAsBoolean: true
        # A value that is too long stops the task, and is not cut short in silence.
        FailTasksOnLobTruncation: true
        # Without a heartbeat, a replication slot on quiet tables holds the database's log for ever.
        HeartbeatEnable: true

  Task:
    Type: AWS::DMS::ReplicationTask
    Properties:
      MigrationType: full-load-and-cdc
      ReplicationInstanceArn: { Ref: Instance }
      SourceEndpointArn: { Ref: Source }
      TargetEndpointArn: { Ref: Target }
      TableMappings: { Ref: TableMappings }
      ReplicationTaskSettings: { Ref: TaskSettings }

  # This rule has no target: the alarm counts its matches. A task that meets a fatal error may be reported as stopped.
  StoppedRule:
    Type: AWS::Events::Rule
    Properties:
      EventPattern:
        source: [aws.dms]
        resources: [{ Ref: Task }]
        detail: { eventType: [REPLICATION_TASK_FAILED, REPLICATION_TASK_STOPPED] }
  StoppedAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A DMS task failed or was stopped.
      Namespace: AWS/Events
      MetricName: MatchedEvents
      Dimensions: [{ Name: RuleName, Value: { Ref: StoppedRule } }]

Statements:
  - Action: [secretsmanager:GetSecretValue]
    Resource: { Ref: Secret }
  - Action: [kms:Decrypt]
    Resource: { Ref: SecretKey }
