// Package onlambda runs Foyer's handlers and jobs as Lambda functions, on DynamoDB and KMS.
package onlambda

import (
	"errors"
	"log/slog"
	"os"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/kms"

	"github.com/foyer-sso/foyer/shared/base/outbound"
	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/core/keys/kmsvault"
	"github.com/foyer-sso/foyer/shared/core/token"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/seal/kmsseal"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table/dynamo"
)

// NewEnv builds a function's Env from the variables that template.yaml gives it. It calls nothing.
func NewEnv(config aws.Config, getenv func(string) string) (*app.Env, error) {
	r := &settings.Reader{Getenv: getenv}
	required := func(name string) string {
		v := r.Text(name, "")
		if v == "" {
			r.Fail(name, "is required; template.yaml sets it")
		}
		return v
	}
	tableName, sealKey, deployment := required("FOYER_TABLE"), required("FOYER_SEAL_KEY"), required("FOYER_DEPLOYMENT")
	s, err := settings.Load(func(name string) string {
		if id := getenv(apiIDVariable); name == issuerVariable && getenv(name) == "" && id != "" {
			return "https://" + id + "." + required("FOYER_API_DOMAIN")
		}
		return getenv(name)
	})
	if err = errors.Join(err, r.Err()); err != nil {
		return nil, err
	}
	db := store.New(dynamo.New(config, tableName, time.Now), time.Now)
	db.Pace(store.Wait)
	client := kms.NewFromConfig(config)
	keyring := keys.New(db, kmsvault.New(client, deployment), s.KeyPeriod)
	return &app.Env{
		Settings: s,
		Log:      newLog(s.LogLevel),
		DB:       db,
		Sealer:   seal.New(kmsseal.New(client, sealKey)),
		Keys:     keyring,
		Tokens:   token.NewIssuer(s.Issuer, db, keyring),
		Outbound: outbound.New(s.AllowedUpstreams),
		Metrics:  NewMetrics(os.Stdout, deployment, time.Now),
		NoMail:   getenv("FOYER_MAIL_FROM") == "",
	}, nil
}

const (
	issuerVariable = "FOYER_ISSUER"
	apiIDVariable  = "FOYER_API_ID"
)

func newLog(level slog.Level) *slog.Logger {
	return slog.New(slog.NewJSONHandler(os.Stdout, &slog.HandlerOptions{Level: level}))
}

// Exit ends a function that cannot start, and says why in its log.
func Exit(err error) {
	newLog(slog.LevelError).Error("the function cannot start", "error", err.Error())
	os.Exit(1)
}
