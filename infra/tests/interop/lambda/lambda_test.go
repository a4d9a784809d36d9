//go:build interop

// Package lambda_test runs each area's main flow through the built functions, and checks the template with SAM.
package lambda_test

import (
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/lambdatest"
	"github.com/foyer-sso/foyer/shared/storage/table/conformance"
	"github.com/foyer-sso/foyer/shared/storage/table/dynamo"
	"github.com/foyer-sso/foyer/shared/storage/table/dynamo/dynamotest"
)

const root = "../../../.."

func TestOnLambda(t *testing.T) {
	t.Parallel()
	stack := lambdatest.Start(t)
	for _, flow := range []struct {
		name string
		run  func(*testing.T, *lambdatest.Stack)
	}{
		{"a new stack has keys", newStackHasKeys},
		{"a partner signs a user in and out", partnerFlow},
		{"the code flow", codeFlow},
		{"a password is used and reset by mail", passwordFlow},
		{"a passkey is enrolled and used", passkeyFlow},
		{"OIDC, SAML and LDAP logins", federatedLogins},
		{"a set-up link makes a connection", setupFlow},
		{"the launcher hands a user to a product", launcherFlow},
		{"an owner works in the customer's portal", portalFlow},
		{"SCIM deactivation logs a user out of an application", scimFlow},
		{"the stream starts a rotation", withdrawNextKey},
		{"rotation waits for KMS to show a new key", aNewKeyIsAwaited},
		{"the stream resumes at the record that failed", partialBatch},
		{"a deactivation outlasts a partial batch failure", offboardingFlow},
		{"mail goes by SES", mailFlow},
		{"the doctor finds no fault", doctorFindsNoFault},
		{"the example product passes its checks", productFlow},
		{"the foyer command works on the stack", theCommandOnAWS},
		{"every file in events is invoked", everyEventFile},
		{"a new algorithm gets its keys from the rotation function", newAlgorithms},
		{"a user is exported and erased", erasureFlow},
		{"a tenant is deleted with its keys", tenantDeletionFlow},
		{"logins, latency and the outbox are measured", measured},
		{"the table conforms on moto", conformanceOnMoto},
	} {
		t.Run(flow.name, func(t *testing.T) { flow.run(t, stack) })
	}
}

// conformanceOnMoto leaves out the races: moto takes no locks.
func conformanceOnMoto(t *testing.T, s *lambdatest.Stack) {
	conformance.Run(t, func(t *testing.T, now func() time.Time) conformance.Table {
		return dynamo.New(s.Config(), dynamotest.CreateTable(t, s.Config()), now)
	})
}
