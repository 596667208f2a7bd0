# The job that all tenants' runs share. `rebuild` uploads its script, and gives each run its workers.
Resources:
  SparkJob:
    Type: AWS::Glue::Job
    Properties:
      Name: { Ref: JobName }
      Role: { "Fn::GetAtt": [SparkRole, Arn] }
      # This version of Glue has the Spark that requirements.txt pins.
      GlueVersion: "6.0"
      Command:
        Name: glueetl
        PythonVersion: "3"
        ScriptLocation: { "Fn::Sub": "s3://${ProcessedBucket}/spark/run_models.py" }
      DefaultArguments:
        --root: { "Fn::Sub": "s3://${ProcessedBucket}" }
      WorkerType: G.1X
      NumberOfWorkers: 10
      ExecutionProperty: { MaxConcurrentRuns: 2 }
      JobRunQueuingEnabled: true
      MaxRetries: 0
      Timeout: 480

  SparkRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - { Effect: Allow, Action: [sts:AssumeRole], Principal: { Service: glue.amazonaws.com } }
      Policies:
        - PolicyName: access
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - { Effect: Allow, Action: [s3:ListBucket], Resource: { "Fn::GetAtt": [ProcessedBucket, Arn] } }
              - { Effect: Allow, Action: [s3:GetObject], Resource: { "Fn::Sub": "${ProcessedBucket.Arn}/clean/*" } }
              - Effect: Allow
                Action: [s3:GetObject, s3:PutObject, s3:DeleteObject, s3:AbortMultipartUpload]
                Resource:
                  - { "Fn::Sub": "${ProcessedBucket.Arn}/spark/*" }
                  - { "Fn::Sub": "${ProcessedBucket.Arn}/tables/*" }
              - Effect: Allow
                Action: [glue:GetDatabase, glue:CreateDatabase, glue:GetTable, glue:CreateTable, glue:UpdateTable]
                Resource: { Ref: Catalog }
              - Effect: Allow
                Action: [logs:CreateLogGroup, logs:CreateLogStream, logs:PutLogEvents]
                Resource: { Ref: Logs }

  SparkEndedRule:
    Type: AWS::Events::Rule
    Properties:
      EventPattern:
        source: [aws.glue]
        detail-type: [Glue Job State Change]
        detail: { jobName: [{ Ref: JobName }] }
      Targets:
        - Id: rebuild
          Arn: { "Fn::GetAtt": [RebuildLambdaFunction, Arn] }
          DeadLetterConfig: { Arn: { "Fn::GetAtt": [EventsDeadLetterQueue, Arn] } }

  SparkEndedPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: { Ref: RebuildLambdaFunction }
      Principal: events.amazonaws.com
      SourceArn: { "Fn::GetAtt": [SparkEndedRule, Arn] }

Statements:
  - { Action: [glue:StartJobRun, glue:GetJobRun, glue:BatchStopJobRun], Resource: { Ref: JobArn } }
  - { Action: [s3:ListBucket], Resource: { "Fn::GetAtt": [ProcessedBucket, Arn] } }
  - Action: [s3:GetObject, s3:PutObject, s3:DeleteObject, s3:AbortMultipartUpload]
    Resource: { "Fn::Sub": "${ProcessedBucket.Arn}/spark/*" }
