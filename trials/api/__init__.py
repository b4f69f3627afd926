"""The REST API's base, and this app's endpoints. Only the API's URLs import it, so commands start without DRF.

An endpoint finds its rows with a selector, checks its input with the page's form, and calls an action:

    api = Router(Area.ADJUDICATION)
    CASE = shape("Case", Case, "id code stage", participant="participant.code")

    @api.post("cases/<int:case_id>/reopen", can.ORGANIZE, takes=ReasonForm, gives=CASE)
    def reopen_case(call: Call, case_id: int) -> Case:
        '''The first sentence is its summary in the reference.'''
        case = find_case(call.access, case_id)
        actions.reopen_case(case=case, by=call.user, **call.given())
        return case

Every module of an app's `api` room is found by name. Tokens, permissions, passwords, idempotency keys, paging, errors
and the OpenAPI description all follow from the declaration.
"""
