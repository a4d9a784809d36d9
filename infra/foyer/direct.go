package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/cloudformation"
	"github.com/aws/aws-sdk-go-v2/service/kms"
	"github.com/aws/smithy-go"
	"github.com/spf13/cobra"

	"github.com/foyer-sso/foyer/infra/command/archive"
	"github.com/foyer-sso/foyer/infra/command/datafolder"
	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/seal/kmsseal"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table/bolt"
	"github.com/foyer-sso/foyer/shared/storage/table/dynamo"
)

// direct reaches a deployment's table itself, with no API key: by AWS credentials, or by a data folder.
type direct struct {
	*cli
	stack, table, sealKey, region, profile, data string
}

func (c *cli) direct(cmd *cobra.Command) *direct {
	d := &direct{cli: c}
	flags := cmd.Flags()
	flags.StringVar(&d.stack, "stack", "", "the CloudFormation stack's `name`, reached with your AWS credentials")
	flags.StringVar(&d.table, "table", "", "a DynamoDB table's `name`, in place of the stack's")
	flags.StringVar(&d.sealKey, "seal-key", "", "the `ARN` of the KMS key that seals its secrets, in place of the stack's")
	flags.StringVar(&d.region, "region", "", "the AWS `Region` (default: your AWS configuration's)")
	flags.StringVar(&d.profile, "profile", "", "the AWS profile's `name`")
	flags.StringVar(&d.data, "data", "", "the data `folder` of a foyer serve that is not running")
	return d
}

// with runs work on the deployment. It makes a missing data folder only if create is set.
func (d *direct) with(ctx context.Context, create bool, work func(archive.Deployment) error) error {
	if onAWS := d.stack != "" || d.table != ""; onAWS == (d.data != "") {
		return usageError("say which Foyer, with either --stack (on AWS) or --data (on this machine)")
	} else if onAWS {
		deployment, err := d.onAWS(ctx)
		if err != nil {
			return err
		}
		return work(deployment)
	}
	if !datafolder.Exists(d.data) {
		if !create {
			return notAFolder(d.data)
		}
		d.note("Making a new data folder, %s.", d.data)
	}
	folder, err := server.OpenFolder(d.data)
	if err != nil {
		return err
	}
	return errors.Join(work(embedded(folder.Bolt, folder.Vault, folder.Master)), folder.Close())
}

func embedded(t *bolt.Table, vault keys.Vault, master seal.Master) archive.Deployment {
	parts := server.Parts{Table: t, Vault: vault, Master: master, Now: time.Now}
	return archive.Deployment{Env: server.NewEnv(settings.Settings{KeyPeriod: notDue}, slog.New(slog.DiscardHandler), parts), Table: t}
}

func notAFolder(dir string) error {
	return fail(exitNotFound, "NOT_FOUND", "%s is not a data folder of Foyer's", dir)
}

// withWhatIsLeft runs work that only reads. If the data folder is not whole, the work
// gets what can be saved of it, and lost says what could not.
func (d *direct) withWhatIsLeft(ctx context.Context, work func(archive.Deployment) error) (lost []string, err error) {
	err = d.with(ctx, false, work)
	if _, broken := errors.AsType[*datafolder.BrokenError](err); !broken {
		return nil, err
	}
	return datafolder.Salvage(ctx, d.data, func(f *datafolder.Folder) error { return work(embedded(f.Table, f.Vault, f.Master)) })
}

// notDue is a key period so long that this command never rotates a key. Only the deployment knows its schedule.
const notDue = 100 * 365 * 24 * time.Hour

func (d *direct) onAWS(ctx context.Context) (archive.Deployment, error) {
	cfg, err := config.LoadDefaultConfig(ctx, config.WithRegion(d.region), config.WithSharedConfigProfile(d.profile))
	if err != nil {
		return archive.Deployment{}, usageError("your AWS configuration: %v", err)
	}
	if cfg.Region == "" {
		return archive.Deployment{}, usageError("say which AWS Region, with --region or AWS_REGION")
	}
	if _, err := cfg.Credentials.Retrieve(ctx); err != nil {
		return archive.Deployment{}, fail(exitDenied, "UNAUTHORIZED", "no AWS credentials: sign in to AWS, or give --profile (%v)", err)
	}
	if d.stack != "" {
		if err := d.readStack(ctx, cfg); err != nil {
			return archive.Deployment{}, err
		}
	}
	t := dynamo.New(cfg, d.table, time.Now)
	db := store.New(t, time.Now)
	var master seal.Master = noSealKey{}
	if d.sealKey != "" {
		master = kmsseal.New(kms.NewFromConfig(cfg), d.sealKey)
	}
	// The ring has no vault: on AWS only the rotation function makes keys.
	return archive.Deployment{Env: &app.Env{DB: db, Sealer: seal.New(master), Keys: keys.New(db, nil, notDue)}, Table: t}, nil
}

func (d *direct) readStack(ctx context.Context, cfg aws.Config) error {
	found, err := cloudformation.NewFromConfig(cfg).DescribeStacks(ctx, &cloudformation.DescribeStacksInput{StackName: &d.stack})
	if refusal, ok := errors.AsType[smithy.APIError](err); ok && refusal.ErrorCode() == "ValidationError" {
		return fail(exitNotFound, "NOT_FOUND", "there is no stack %q in %s; choose the Region with --region", d.stack, cfg.Region)
	} else if err != nil {
		return fmt.Errorf("read the stack %q: %w", d.stack, err)
	}
	outputs := map[string]string{}
	for _, stack := range found.Stacks {
		for _, output := range stack.Outputs {
			outputs[aws.ToString(output.OutputKey)] = aws.ToString(output.OutputValue)
		}
	}
	if outputs["TableName"] == "" || outputs["SealKeyArn"] == "" {
		return fail(exitNotFound, "NOT_FOUND", "the stack %q is not Foyer's, or is still being created", d.stack)
	}
	d.table, d.sealKey = cmp.Or(d.table, outputs["TableName"]), cmp.Or(d.sealKey, outputs["SealKeyArn"])
	d.note("Foyer at %s, table %s.", outputs["Issuer"], d.table)
	return nil
}

// noSealKey stands in when only a table was named, which is enough for work that meets no secret.
type noSealKey struct{}

func (noSealKey) NewKey(context.Context, seal.Binding) (key, wrapped []byte, err error) {
	return nil, nil, usageError("there are sealed secrets: give --stack or --seal-key too")
}

func (n noSealKey) OpenKey(ctx context.Context, b seal.Binding, _ []byte) ([]byte, error) {
	_, _, err := n.NewKey(ctx, b)
	return nil, err
}
