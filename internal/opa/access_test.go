package opa_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/rolebook/rolebook/internal/opa"
	"github.com/rolebook/rolebook/internal/opa/opatest"
	"github.com/rolebook/rolebook/internal/worldtest"
)

func TestCallersThatBringTheirRoles(t *testing.T) {
	treasurer := func(scope string) string {
		return `"module_roles":[{"module":"treasury","role":"treasurer"` + scope + `}]`
	}
	allowed := func(role string) opatest.Result { return opatest.Result{Allowed: true, Role: role} }
	noRole := opatest.Result{Reason: "no role assigned for module 'treasury'"}
	noMatch := opatest.Result{Reason: "no matching policy"}
	inV1 := treasurer(`,"resource_scope":{"vault_ids":["v1"]}`)
	cases := []struct {
		user, module, action, resource string
		want                           opatest.Result
	}{
		{`"global_role":"owner"`, "treasury", "approve_transfer", `{}`, allowed("owner")},
		{`"global_role":"owner"`, "treasury", "fly", `{}`, opatest.Result{Reason: "role does not permit action 'fly'"}},
		{`"global_role":"owner"`, "tax", "file", `{}`, opatest.Result{Reason: "no role assigned for module 'tax'"}},
		{`"global_role":"owner"`, "compliance", "view_reports", `{}`, noMatch}, // the module is disabled
		{`"global_role":"admin","module_roles":[]`, "treasury", "view_balances", `{}`, noRole},
		{`"global_role":"treasury.admin"`, "treasury", "view_balances", `{}`, noRole},
		{`"module_roles":[{"module":"treasury","role":"owner"}]`, "treasury", "view_balances", `{}`, noRole},
		{`"module_roles":[{"module":"compliance","role":"admin"}]`, "treasury", "approve_transfer", `{}`, noRole},
		{`"module_roles":[{"module":"compliance","role":"treasury.admin"}]`, "treasury", "approve_transfer", `{}`, noRole},
		{`"global_role":null,` + treasurer(""), "treasury", "initiate_transfer", `null`, allowed("treasurer")},
		{treasurer(""), "treasury", "approve_transfer", `{}`, opatest.Result{Reason: "role does not permit action 'approve_transfer'"}},
		{treasurer(`,"resource_scope":null`), "treasury", "view_balances", `{"vault_id":"v2"}`, allowed("treasurer")},
		{inV1, "treasury", "view_balances", `{"vault_id":"v1","amount":5}`, allowed("treasurer")},
		{inV1, "treasury", "view_balances", `{"vault_id":"v2"}`, noMatch},
		{inV1, "treasury", "view_balances", `{"report_id":"v1"}`, noMatch},
		{inV1, "treasury", "view_balances", `{"vault_id":"v1","report_id":"r"}`, noMatch},
		{inV1, "treasury", "view_balances", `{"vault_id":["v1"]}`, noMatch},
		{inV1, "treasury", "view_balances", `{}`, noMatch},
		{treasurer(`,"resource_scope":{"vault_ids":[]}`), "treasury", "view_balances", `{"vault_id":"v1"}`, noMatch},
		{treasurer(`,"resource_scope":{}`), "treasury", "view_balances", `{"vault_id":"v1"}`, noMatch},
		{treasurer(`,"resource_scope":false`), "treasury", "view_balances", `{"vault_id":"v1"}`, noMatch},
		{treasurer(`,"resource_scope":{"vault_ids":"v1"}`), "treasury", "view_balances", `{"vault_id":"v1"}`, noMatch},
	}
	var inputs []json.RawMessage
	for _, c := range cases {
		inputs = append(inputs, fmt.Appendf(nil, `{"user":{"id":"u1",%s},"module":%q,"action":%q,"resource":%s}`, c.user, c.module, c.action, c.resource))
	}
	bundle := opatest.Bundle(t, opa.Org{Policy: preset(t, "modules").WithModule("compliance", false)})
	results := opatest.Eval(t, bundle, "data.rbac.access.decision", worldtest.Now(), append(inputs, json.RawMessage(`{}`)))
	for i, c := range cases {
		if results[i] != c.want {
			t.Errorf("%s: got %+v, want %+v", inputs[i], results[i], c.want)
		}
	}
	if got := results[len(cases)]; got != noMatch {
		t.Errorf("an empty input: got %+v", got)
	}
}
