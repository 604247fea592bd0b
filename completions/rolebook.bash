# bash completion for rolebook. It needs no other package, and runs nothing that is on the line.

# Splits the line up to the cursor into words, since COMP_WORDS breaks names at : and @. Sets the caller's words, quote
# (one that is still open) and kept (the start of the last word, which bash will leave in place). $1 is the rest of it.
__rolebook_split() {
    local line=${COMP_LINE:0:COMP_POINT} word='' begun='' escaped='' char i
    for ((i = 0; i <= ${#line}; i++)); do
        ((i == ${#line} - ${#1})) && kept=$word
        char=${line:i:1}
        if [[ $escaped ]]; then
            word+=$char escaped=''
        elif [[ $char == \\ && $quote != \' ]]; then
            escaped=1
        elif [[ $quote && $char == "$quote" ]]; then
            quote=''
        elif [[ ! $quote && $char == [\"\'] ]]; then
            quote=$char begun=1
        elif [[ ! $quote && $char == [[:space:]] ]]; then
            [[ $word$begun ]] && words+=("$(__rolebook_expand "$word")")
            word='' begun=''
        else
            word+=$char
        fi
    done
    words+=("$word")
}

# Expands ~/ and a variable, so that --db ~/org.db and --db "$URL" find their store.
__rolebook_expand() {
    local variable='^([^$]*)\$\{?([A-Za-z_][A-Za-z_0-9]*)\}?(.*)$'
    if [[ $1 == \~/* ]]; then
        printf %s "$HOME${1:1}"
    elif [[ $1 =~ $variable ]]; then
        local name=${BASH_REMATCH[2]}
        printf %s "${BASH_REMATCH[1]}${!name-}${BASH_REMATCH[3]}"
    else
        printf %s "$1"
    fi
}

__rolebook_complete() {
    local words=() quote='' kept='' flag='' name
    __rolebook_split "$2"
    local typed=${words[${#words[@]} - 1]} plain='^[[:alnum:]_.:/@+,=…-]*$'
    [[ $typed == -*=* ]] && flag=${typed%%=*}=
    type -P "${words[0]}" >/dev/null || words[0]=rolebook # an alias
    COMPREPLY=()
    while IFS= read -r name; do
        if [[ $name == :[0-9]* ]]; then # the last line; bash 3 has no compopt
            ((${name:1} & 2)) && compopt -o nospace 2>/dev/null
            ((${name:1} & 4)) && compopt +o default 2>/dev/null
        elif [[ $flag$name == "$typed"* ]]; then
            name=$flag$name
            name=${name:${#kept}}
            [[ $quote || $name =~ $plain ]] || printf -v name %q "$name"
            COMPREPLY+=("$name")
        fi
    done <<<"$("${words[0]}" __completeNoDesc "${words[@]:1}" 2>/dev/null)"
    return 0
}

complete -o default -F __rolebook_complete rolebook
