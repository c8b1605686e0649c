(* Runs one command of plc-bridge, such as ohm.measure, once for each rising edge of Execute.

   NOT YET RUN ON A PLC, nor through a compiler. It is IEC 61131-3 structured text with no
   vendor library. Try it against `plc-bridge demo` before it moves a part.

   Your Modbus-TCP client exchanges the registers cyclically:
     - It writes Request to the command's `request` register. Rewriting it does no harm.
     - It reads `done`, `result` and the returned values in ONE request, so that they belong together.
   Set the command's `argument`, if it has one, in the same write as Request or an earlier one.

   The bridge never runs the same number twice in a row, so the number must outlive a power cut:
   declare the variable behind Request as RETAIN.

     VAR RETAIN MeasureRequest : UINT; END_VAR
     VAR Measure : BridgeCommand; END_VAR

     Measure(Execute := PartOnProbes, LinkOk := ModbusOk, DoneNumber := ohm_measure_done,
             Result := ohm_measure_result, Request := MeasureRequest);
     ohm_measure_request := MeasureRequest;
     IF Measure.Done THEN Chute := ohm_measure_bin; END_IF;
*)
FUNCTION_BLOCK BridgeCommand
VAR_INPUT
    Execute : BOOL;             (* A rising edge starts the command. One while Busy is ignored. *)
    LinkOk : BOOL;              (* The last read of the bridge succeeded. *)
    DoneNumber : UINT;          (* The command's `done` register. *)
    Result : UINT;              (* The command's `result` register. *)
    Timeout : TIME := T#35S;    (* Longer than the command's own timeout in its mapping. *)
END_VAR
VAR_IN_OUT
    Request : UINT;             (* For the command's `request` register. *)
END_VAR
VAR_OUTPUT
    Busy : BOOL;
    Done : BOOL;                (* It succeeded, and the returned values are this request's. *)
    Error : BOOL;               (* Done and Error last while Execute does, and at least one scan. *)
    ErrorId : UINT;             (* The bridge's result code, or one of the two below. *)
END_VAR
VAR CONSTANT
    NO_LINK : UINT := 1000;     (* Nothing was requested. *)
    TIMED_OUT : UINT := 1001;   (* The command may have run, or may run once the link is back. *)
END_VAR
VAR
    Start : R_TRIG;
    Waiting : TON;
END_VAR

Start(CLK := Execute);
Waiting(IN := Busy, PT := Timeout);

IF Busy THEN
    IF LinkOk AND DoneNumber = Request THEN
        Busy := FALSE;
        Done := Result = 0;
        Error := Result <> 0;
        ErrorId := Result;
    ELSIF Waiting.Q THEN
        Busy := FALSE;
        Error := TRUE;
        ErrorId := TIMED_OUT;
    END_IF;
ELSIF Start.Q THEN
    Done := FALSE;
    Busy := LinkOk;
    Error := NOT LinkOk;
    IF LinkOk THEN
        ErrorId := 0;
        (* 0 starts nothing. Nor would the number in `done`, which would pass for an answer. *)
        REPEAT
            Request := (Request MOD 65535) + 1;
        UNTIL Request <> DoneNumber
        END_REPEAT;
    ELSE
        ErrorId := NO_LINK;
    END_IF;
ELSIF NOT Execute THEN
    Done := FALSE;
    Error := FALSE;
    ErrorId := 0;
END_IF;

END_FUNCTION_BLOCK
