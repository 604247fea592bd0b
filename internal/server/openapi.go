package server

import (
	"cmp"
	"net/http"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// object is a JSON object of the OpenAPI document, whose keys are mostly data.
type object = map[string]any

func (s *Server) openAPI(w http.ResponseWriter, _ *http.Request) error {
	paths := map[string]object{}
	for _, rt := range s.routes {
		if paths[rt.path] == nil {
			paths[rt.path] = object{}
		}
		paths[rt.path][strings.ToLower(rt.method)] = rt.operation()
	}
	writeJSON(w, http.StatusOK, object{
		"openapi":  "3.1.0",
		"info":     object{"title": "Rolebook", "version": cmp.Or(s.config.Version, "dev")},
		"servers":  []object{{"url": s.public.String()}},
		"security": []object{{"bearer": []string{}}, {"cookie": []string{}}},
		"paths":    paths,
		"components": object{
			"securitySchemes": object{
				"bearer": object{"type": "http", "scheme": "bearer", "description": "An API key or a session's token"},
				"cookie": object{"type": "apiKey", "in": "cookie", "name": s.cookieName(sessionCookie)},
			},
			"responses": object{"Error": object{"description": "An error", "content": jsonContent(reflect.TypeFor[problem]())}},
		},
	})
	return nil
}

func (rt *route) operation() object {
	parameters := []object{}
	for segment := range strings.SplitSeq(rt.path, "/") {
		if strings.HasPrefix(segment, "{") {
			parameters = append(parameters, object{"name": strings.Trim(segment, "{}"), "in": "path", "required": true, "schema": object{"type": "string"}})
		}
	}
	for _, name := range rt.query {
		parameters = append(parameters, object{"name": name, "in": "query", "schema": object{"type": "string"}})
	}
	status := cmp.Or(rt.status, http.StatusOK)
	success := object{"description": http.StatusText(status)}
	if rt.out != nil {
		success["content"] = jsonContent(rt.out)
	} else if status == http.StatusOK {
		success["content"] = object{rt.media: object{}}
	}
	responses := object{strconv.Itoa(status): success}
	if rt.media != htmlType {
		responses["default"] = object{"$ref": "#/components/responses/Error"}
	}
	operation := object{"summary": rt.summary, "parameters": parameters, "responses": responses}
	if rt.in != nil {
		operation["requestBody"] = object{"required": true, "content": jsonContent(rt.in)}
	}
	if rt.open {
		operation["security"] = []object{}
	}
	return operation
}

func jsonContent(typ reflect.Type) object { return object{jsonType: object{"schema": schemaOf(typ)}} }

// schemaOf describes how encoding/json writes a type.
func schemaOf(typ reflect.Type) object {
	switch kind := typ.Kind(); {
	case typ == reflect.TypeFor[time.Time]():
		return object{"type": "string", "format": "date-time"}
	case strings.HasPrefix(typ.Name(), "nullable["):
		return schemaOf(typ.Field(1).Type)
	case kind == reflect.Pointer:
		return orNull(schemaOf(typ.Elem()))
	case kind == reflect.Slice:
		return orNull(object{"type": "array", "items": schemaOf(typ.Elem())})
	case kind == reflect.Map:
		return orNull(object{"type": "object", "additionalProperties": schemaOf(typ.Elem())})
	case kind == reflect.Struct:
		return structSchema(typ)
	case kind == reflect.Bool:
		return object{"type": "boolean"}
	case kind == reflect.String:
		return object{"type": "string"}
	}
	return object{"type": "integer"}
}

func orNull(schema object) object {
	if name, plain := schema["type"].(string); plain {
		schema["type"] = []string{name, "null"}
	}
	return schema
}

func structSchema(typ reflect.Type) object {
	properties, required := object{}, []string{}
	for _, field := range reflect.VisibleFields(typ) {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "" || name == "-" {
			continue
		}
		// The fields of an embedded pointer are absent when it is nil.
		mayLack := options != "" || len(field.Index) > 1 && typ.Field(field.Index[0]).Type.Kind() == reflect.Pointer
		if properties[name] = schemaOf(field.Type); !mayLack {
			required = append(required, name)
		}
	}
	return object{"type": "object", "properties": properties, "required": required}
}
